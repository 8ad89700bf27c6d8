% Settings
clear; Ts = 1e-3;
gains = [1, -2; 3 ...
  4]';
p.limit = uint8(200); p.name = 'it''s';
k = Simulink.Parameter; k.Value = 2 * Ts; k.DataType = 'fixdt(1,16,8)';
T = fixdt(0, 12, 4);
if Ts > 1, gains(2) = 5; end
load values.mat
run('more.m')
Simulink.defineIntEnumType('Mode', {'Off', 'Fast'}, [0; 4], 'DefaultValue', 'Off');
