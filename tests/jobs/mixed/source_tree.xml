<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="s"><logicTreeBranchingLevel branchingLevelID="l">
<logicTreeBranchSet uncertaintyType="sourceModel" branchSetID="b">
<logicTreeBranch branchID="a"><uncertaintyModel>zones.xml faults.xml</uncertaintyModel><uncertaintyWeight>0.7</uncertaintyWeight></logicTreeBranch>
<logicTreeBranch branchID="b"><uncertaintyModel>zones.xml</uncertaintyModel><uncertaintyWeight>0.3</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet>
</logicTreeBranchingLevel></logicTree>
</nrml>
