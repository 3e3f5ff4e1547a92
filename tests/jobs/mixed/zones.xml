<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="zones">
<areaSource id="area" name="area" tectonicRegion="Active Shallow Crust">
  <areaGeometry>
    <gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>-90.1 13.8 -88.3 13.3 -88.2 13.8 -89.9 14.3</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
    <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>18</lowerSeismoDepth>
  </areaGeometry>
  <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
  <truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.0" maxMag="6.73"/>
  <nodalPlaneDist><nodalPlane probability="1" strike="20" dip="50" rake="-90"/></nodalPlaneDist>
  <hypoDepthDist><hypoDepth probability="0.5" depth="4"/><hypoDepth probability="0.5" depth="15"/></hypoDepthDist>
</areaSource>
<pointSource id="point" name="point" tectonicRegion="Subduction IntraSlab">
  <pointGeometry>
    <gml:Point><gml:pos>-89.1 13.1</gml:pos></gml:Point>
    <upperSeismoDepth>40</upperSeismoDepth><lowerSeismoDepth>100</lowerSeismoDepth>
  </pointGeometry>
  <magScaleRel>StrasserIntraslab</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
  <incrementalMFD minMag="6.0" binWidth="0.5"><occurRates>0.02 0.008 0.003 0.001</occurRates></incrementalMFD>
  <nodalPlaneDist><nodalPlane probability="1" strike="300" dip="60" rake="-90"/></nodalPlaneDist>
  <hypoDepthDist><hypoDepth probability="1" depth="55"/></hypoDepthDist>
</pointSource>
</sourceModel>
</nrml>
