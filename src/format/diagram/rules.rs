//! For each kind of block, where the type and the size of its output come from. What is not certain is unknown.

use super::trace::Rule;
use super::{Block, Diagram, Output, Size, literal};

type TypeRule<'a> = Rule<'a, String>;
type SizeRule<'a> = Rule<'a, Size>;

/// The parameter that sets the output's type, from the newest releases to the oldest.
const TYPE_KEYS: [&str; 4] = ["OutDataTypeStr", "OutDataTypeMode", "LogicOutDataTypeMode", "DataType"];

const INITIAL_CONDITION: &[&str] = &["InitialCondition", "X0"];

const COMPARE_TO_CONSTANT: &str = "simulink/Logic and Bit\nOperations/Compare\nTo Constant";
const COMPARE_TO_ZERO: &str = "simulink/Logic and Bit\nOperations/Compare\nTo Zero";

impl<'a> Diagram<'a> {
    pub(super) fn rules(&self, output: Output<'a>) -> (TypeRule<'a>, SizeRule<'a>) {
        let block = &self.blocks[output.block];
        let (ty, size) = match block.parameter("Commented") {
            None | Some("off") => self.by_kind(block, output.port),
            Some("through") => passes(block.input(output.port)),
            Some(_) => unknown(),
        };
        (if self.systems[block.system].overridden { Rule::unknown() } else { ty }, size)
    }

    fn by_kind(&self, block: &Block<'a>, port: usize) -> (TypeRule<'a>, SizeRule<'a>) {
        let (first, all) = (|| block.input(1), || block.inputs());
        let kept = || Rule::like(first());
        let named = || block.chosen_type(None, Rule::unknown());
        let double = || Rule::fixed(Some("double".to_owned()));
        // The size follows from these inputs and parameters, element by element.
        let of_first = |parameters| block.expanded(first().map(|first| vec![first]), parameters);
        let of_all = |parameters| block.expanded(all(), parameters);
        let of_none = |parameters| block.expanded(Some(Vec::new()), parameters);
        match block.kind {
            "SubSystem" => passes(self.behind_output(block, port)),
            "Demux" => (Rule::new(first().map(|first| vec![first]), no_bus), block.demux_size(port)),
            _ if port != 1 => unknown(),
            "Inport" => self.through_port(block, self.behind_inport(block)),
            "Outport" => self.through_port(block, first()),
            "InportShadow" => passes(self.behind_duplicate(block)),
            "From" => passes(self.behind_from(block)),
            "SignalSpecification" => block.specified("Dimensions", first()),
            "SignalConversion" => (block.chosen_type(Some("auto"), kept()), Rule::like(first())),
            "BusCreator" => (block.chosen_type(Some("auto"), Rule::unknown()), Rule::unknown()),
            "BusAssignment" | "ZeroOrderHold" | "Rounding" | "UnaryMinus" => passes(first()),
            "Mux" => (Rule::new(all(), no_bus), Rule::new(all(), Size::joined)),
            "Concatenate" if block.is_default("Mode", "Vector") => {
                (Rule::shared(all()), Rule::new(all(), Size::joined))
            }
            "Concatenate" => (Rule::shared(all()), Rule::unknown()),
            "Selector" => (kept(), block.selector_size()),
            "Reshape" | "ArithShift" => (kept(), Rule::unknown()),
            "UnitDelay" | "Delay" | "Memory" | "RateTransition" => (kept(), of_first(INITIAL_CONDITION)),

            "Switch" => {
                let data = first().zip(block.input(3)).map(|(a, b)| vec![a, b]);
                (block.chosen_type(Some("Inherit via internal rule"), Rule::shared(data)), of_all(&["Threshold"]))
            }
            "MultiPortSwitch" => {
                let data = all().map(|inputs| inputs[1..].to_vec());
                // With one data input, it picks elements of that.
                let size = if block.input(3).is_some() { of_all(&[]) } else { Rule::like(first()) };
                (block.chosen_type(Some("Inherit via internal rule"), Rule::shared(data)), size)
            }
            "ManualSwitch" => (Rule::shared(all()), Rule::shared(all())),
            "Merge" if block.is_default("AllowUnequalInputPortWidths", "off") => {
                (Rule::shared(all()), Rule::shared(all()))
            }

            "Constant" => {
                let of_value = block.type_of("Value");
                (block.chosen_type(Some("Inherit from 'Constant value'"), of_value), of_none(&["Value"]))
            }
            "DiscretePulseGenerator" => {
                (block.type_of("Amplitude"), of_none(&["Amplitude", "Period", "PulseWidth", "PhaseDelay"]))
            }
            "Step" => (block.chosen_type(Some("double"), double()), of_none(&["Time", "Before", "After"])),
            "Sin" if first().is_none() => {
                (double(), of_none(&["Amplitude", "Bias", "Frequency", "Phase", "Samples", "Offset"]))
            }
            "SignalGenerator" if first().is_none() => (double(), of_none(&["Amplitude", "Frequency"])),
            "RandomNumber" => (double(), of_none(&["Mean", "Variance", "Seed"])),
            "UniformRandomNumber" => (double(), of_none(&["Minimum", "Maximum", "Seed"])),
            "Clock" | "DigitalClock" => (double(), of_none(&[])),
            "Integrator" | "Derivative" | "TransferFcn" | "StateSpace" => (double(), Rule::unknown()),

            "DataTypeConversion" => (named(), Rule::like(first())),
            "RelationalOperator" => (self.logical(block), of_all(&[])),
            "Logic" if block.parameter("Operator") == Some("NOT") => (self.logical(block), of_all(&[])),
            "Logic" => (self.logical(block), block.combined()),
            COMPARE_TO_CONSTANT | COMPARE_TO_ZERO => (named(), of_first(&["const"])),
            "Saturate" => (block.chosen_type(Some("Same as input"), kept()), of_first(&["UpperLimit", "LowerLimit"])),
            "Abs" => (block.chosen_type(Some("Same as input"), kept()), Rule::like(first())),
            "Sum" | "MinMax" => (named(), block.combined()),
            "Product" if block.is_default("Multiplication", "Element-wise(.*)") => (named(), block.combined()),
            "Gain" if block.is_default("Multiplication", "Element-wise(K.*u)") => (named(), of_first(&["Gain"])),
            "Product" | "Gain" | "DotProduct" | "DiscreteIntegrator" | "Lookup_n-D" | "FromWorkspace" => {
                (named(), Rule::unknown())
            }
            _ => unknown(),
        }
    }

    fn through_port(&self, block: &Block<'a>, source: Option<Output<'a>>) -> (TypeRule<'a>, SizeRule<'a>) {
        if block.bus_element_port().is_some() {
            return unknown();
        }
        let (ty, size) = block.specified("PortDimensions", source);
        (ty, if self.systems[block.system].partitions { Rule::unknown() } else { size })
    }

    /// Without Boolean logic signals, the result is sure to be a `double` only if the operands are.
    fn logical(&self, block: &Block<'a>) -> TypeRule<'a> {
        let by_setting = match self.boolean_logic {
            Some(true) => Rule::fixed(Some("boolean".to_owned())),
            Some(false) => Rule::new(block.inputs(), |all: &[String]| {
                all.iter().all(|ty| ty == "double").then(|| "double".to_owned())
            }),
            None => Rule::unknown(),
        };
        block.chosen_type(Some("Logical"), by_setting)
    }
}

fn unknown<'a>() -> (TypeRule<'a>, SizeRule<'a>) {
    (Rule::unknown(), Rule::unknown())
}

fn passes(source: Option<Output<'_>>) -> (TypeRule<'_>, SizeRule<'_>) {
    (Rule::like(source), Rule::like(source))
}

/// The one type of the elements of a vector. A bus has no such type.
fn no_bus(types: &[String]) -> Option<String> {
    types.first().filter(|first| !first.starts_with("Bus:") && types.iter().all(|ty| ty == *first)).cloned()
}

impl<'a> Block<'a> {
    /// The type that the block's dialog chooses. `usual` is the choice that a block of this kind has if its file
    /// names none, and `usual_rule` is what that means.
    fn chosen_type(&self, usual: Option<&str>, usual_rule: TypeRule<'a>) -> TypeRule<'a> {
        let own = TYPE_KEYS.iter().find_map(|key| self.own(key));
        let choice = own.or_else(|| TYPE_KEYS.iter().find_map(|key| self.parameter(key)));
        match choice.map(|choice| choice.trim_start_matches("Inherit:").trim()) {
            _ if self.parameter("UseBusObject") == Some("on") => {
                Rule::fixed(self.parameter("BusObject").map(|name| format!("Bus: {name}")))
            }
            None => usual_rule,
            Some(choice) if choice.split(" (see ").next() == usual => usual_rule,
            Some("Same as input" | "Same as first input") => Rule::like(self.input(1)),
            Some("Same as second input") => Rule::like(self.input(2)),
            // In the oldest dialogs this is a choice. Later it would be the name of a variable.
            Some("Boolean") if self.parameter("OutDataTypeStr").is_none() => Rule::fixed(Some("boolean".to_owned())),
            Some(name) => Rule::fixed(literal::type_name(name)),
        }
    }

    /// Of a block that may fix a type and a size, and otherwise passes on those of `source`.
    fn specified(&self, size_key: &str, source: Option<Output<'a>>) -> (TypeRule<'a>, SizeRule<'a>) {
        if self.parameter("SignalType") == Some("complex") || self.parameter("VarSizeSig") == Some("Yes") {
            return unknown();
        }
        let size = match self.parameter(size_key).and_then(Size::parse) {
            None => Rule::like(source),
            size => Rule::fixed(size),
        };
        (self.chosen_type(Some("auto"), Rule::like(source)), size)
    }

    /// That of a parameter's value, whose default is a plain number.
    fn type_of(&self, key: &str) -> TypeRule<'a> {
        Rule::fixed(literal::type_of(self.parameter(key).unwrap_or("1")))
    }

    /// Element by element over `inputs` and `parameters`, whose defaults are scalars.
    fn expanded(&self, inputs: Option<Vec<Output<'a>>>, parameters: &[&str]) -> SizeRule<'a> {
        let as_vector = self.is_default("VectorParams1D", "on");
        let values = parameters.iter().filter_map(|key| self.parameter(key));
        let sizes: Option<Vec<Size>> = values.map(|value| literal::size_of(value, as_vector)).collect();
        Rule::new(inputs, move |of_inputs| Size::expanded(&[of_inputs, sizes.as_ref()?].concat()))
    }

    /// Of an operator that works between its inputs or, if it has only one, over the elements of that.
    fn combined(&self) -> SizeRule<'a> {
        Rule::new(self.inputs(), |sizes: &[Size]| match sizes {
            [only] => only.width().filter(|width| *width == 1).map(Size::vector),
            _ => Size::expanded(sizes),
        })
    }

    /// `Outputs` is the number of equal parts, or the width of each.
    fn demux_size(&self, port: usize) -> SizeRule<'a> {
        let parts =
            self.parameter("Outputs").or(self.record.elements("Ports").nth(1)).or(self.record.text("PortCounts.out"));
        match parts.and_then(literal::whole_numbers).as_deref() {
            _ if !self.is_default("BusSelectionMode", "off") => Rule::unknown(),
            Some(&[count]) if count > 0 => {
                Rule::new(self.input(1).map(|whole| vec![whole]), move |whole: &[Size]| {
                    whole[0].width().filter(|width| width % count == 0).map(|width| Size::vector(width / count))
                })
            }
            Some(widths) => {
                Rule::fixed(widths.get(port.wrapping_sub(1)).copied().filter(|width| *width > 0).map(Size::vector))
            }
            None => Rule::unknown(),
        }
    }

    /// Only for a selection along one dimension.
    fn selector_size(&self) -> SizeRule<'a> {
        let count = |key| Some(literal::whole_numbers(self.parameter(key)?)?.len()).filter(|count| *count > 0);
        let width = match self.parameter("IndexOptions").unwrap_or("Index vector (dialog)") {
            _ if !self.is_default("NumberOfDimensions", "1") || !self.is_default("InputType", "Vector") => None,
            _ if self.parameter("Elements").is_some() => None,
            "Select all" => return Rule::like(self.input(1)),
            "Index vector (port)" => return Rule::like(self.input(2)),
            "Index vector (dialog)" => count("Indices"),
            "Starting index (dialog)" | "Starting index (port)" => {
                self.parameter("OutputSizes").and_then(Size::parse).and_then(|size| size.width())
            }
            _ => None,
        };
        match width {
            Some(1) | None => Rule::fixed(width.map(Size::vector)),
            // Several elements of a row stay a row.
            Some(width) => Rule::new(self.input(1).map(|whole| vec![whole]), move |whole: &[Size]| {
                whole[0].width().map(|_| Size::vector(width))
            }),
        }
    }
}
