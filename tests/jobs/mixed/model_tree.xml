<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="g">
<logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="c" applyToTectonicRegionType="Active Shallow Crust">
<logicTreeBranch branchID="c1"><uncertaintyModel>BooreEtAl2014</uncertaintyModel><uncertaintyWeight>0.6</uncertaintyWeight></logicTreeBranch>
<logicTreeBranch branchID="c2"><uncertaintyModel>SadighEtAl1997</uncertaintyModel><uncertaintyWeight>0.4</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet>
<logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="s" applyToTectonicRegionType="Subduction IntraSlab">
<logicTreeBranch branchID="s1"><uncertaintyModel>GarciaEtAl2005SSlab</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
<logicTreeBranch branchID="s2"><uncertaintyModel>AbrahamsonEtAl2015SSlab</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet>
</logicTree>
</nrml>
