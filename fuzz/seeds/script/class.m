% The positions of the lever, from arrière to avant.
classdef (Sealed) Gear < Simulink.IntEnumType
  enumeration
    Reverse(-1)   % end of travel
    Neutral(0), Low(int32(1))
    High ...
      (0x10)
  end
  methods (Static)
    function value = getDefaultValue()
      % Safe at power-up.
      value = Gear.Neutral;
    end
    function text = getDescription()
      text = '100% manual';
    end
  end
end
