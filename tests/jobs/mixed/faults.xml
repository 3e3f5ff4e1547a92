<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="faults">
<simpleFaultSource id="simple" name="simple" tectonicRegion="Active Shallow Crust">
  <simpleFaultGeometry><gml:LineString><gml:posList>-89.5 13.85 -89.2 13.8 -89.0 13.7</gml:posList></gml:LineString>
    <dip>45</dip><upperSeismoDepth>2</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth></simpleFaultGeometry>
  <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
  <YoungsCoppersmithMFD minMag="5.5" bValue="0.9" binWidth="0.1" characteristicMag="6.85" characteristicRate="0.002"/>
  <rake>90</rake>
</simpleFaultSource>
<characteristicFaultSource id="whole" name="whole" tectonicRegion="Active Shallow Crust">
  <arbitraryMFD><occurRates>0.002 0.001</occurRates><magnitudes>6.6 6.95</magnitudes></arbitraryMFD>
  <rake>180</rake>
  <surface><simpleFaultGeometry><gml:LineString><gml:posList>-89.0 14.0 -88.6 13.95</gml:posList></gml:LineString>
    <dip>90</dip><upperSeismoDepth>2</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth></simpleFaultGeometry></surface>
</characteristicFaultSource>
<complexFaultSource id="complex" name="complex" tectonicRegion="Subduction IntraSlab">
  <complexFaultGeometry>
    <faultTopEdge><gml:LineString><gml:posList>-88.5 12.8 45 -90.0 13.3 50</gml:posList></gml:LineString></faultTopEdge>
    <faultBottomEdge><gml:LineString><gml:posList>-88.4 13.1 90 -89.9 13.6 100</gml:posList></gml:LineString></faultBottomEdge>
  </complexFaultGeometry>
  <magScaleRel>StrasserIntraslab</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>
  <truncGutenbergRichterMFD aValue="5.0" bValue="1.0" minMag="6.6" maxMag="8.0"/>
  <rake>-90</rake>
</complexFaultSource>
</sourceModel>
</nrml>
