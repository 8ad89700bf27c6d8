function buses()
elems(1) = Simulink.BusElement;
elems(1).Name = 'speed';
elems(1).Dimensions = [2 1];
elems(1).DataType = 'Enum: Mode';
Drive = Simulink.Bus;
Drive.Elements = elems;
assignin('base', 'Drive', Drive);
cells = {{'Car', '', '', 'Auto', '-1', {{'drive', 1, 'Bus: Drive', -1, 'real', 'Sample'}}}};
Simulink.Bus.cellToObject(cells)
