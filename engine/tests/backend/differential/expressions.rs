//! Random expressions on scalars.

use softpio_engine::FaultKind;
use softpio_tags::Scalar;

use super::model::{ARRAY, BOOL, Callable, DINT, Expr, Generator, Place, Shape, State, Stop, Storage, Ty, Val, piece};

fn fault<T>(kind: FaultKind) -> Result<T, Stop> {
    Err(Stop::Fault(kind, None))
}

pub fn constant(scalar: Scalar, number: i128) -> Expr {
    let number = scalar.wrap(number);
    piece(format!("{scalar}#{number}"), move |_| Ok(Val::Int(number)))
}

pub fn load(place: Place) -> Expr {
    piece(place.text, move |state| (place.eval)(state).map(|cell| state.cells[cell].clone()))
}

/// Evaluates the operands from left to right. Each `{}` in `form` stands for one.
pub fn apply(form: &str, operands: Vec<Expr>, rule: impl Fn(&[Val]) -> Result<Val, Stop> + 'static) -> Expr {
    let text = operands.iter().fold(form.to_owned(), |text, operand| text.replacen("{}", &operand.text, 1));
    piece(text, move |state| {
        rule(&operands.iter().map(|operand| (operand.eval)(state)).collect::<Result<Vec<_>, _>>()?)
    })
}

/// The low bits of a DINT, as a number from `low`.
pub fn masked(value: Expr, mask: i128, low: i128) -> Expr {
    apply(&format!("(({{}} AND DINT#{mask}) + DINT#{low})"), vec![value], move |v| {
        Ok(Val::Int((v[0].int() & mask) + low))
    })
}

pub fn element(array: Place, index: Expr, low: i128, length: usize) -> Place {
    piece(format!("{}[{}]", array.text, index.text), move |state| {
        match usize::try_from((index.eval)(state)?.int() - low) {
            Ok(position) if position < length => Ok((array.eval)(state)? + position),
            _ => fault(FaultKind::Index),
        }
    })
}

fn rounded(scalar: Scalar, number: f64) -> Val {
    Val::Real(if scalar == Scalar::Real { f64::from(number as f32) } else { number })
}

fn convert(value: &Val, to: Scalar) -> Val {
    match *value {
        Val::Int(number) if to == Scalar::Bool => Val::Int((number != 0).into()),
        Val::Real(number) if to == Scalar::Bool => Val::Int((number != 0.0).into()),
        Val::Int(number) if to == Scalar::Real => Val::Real((number as f32).into()),
        Val::Int(number) if to == Scalar::LReal => Val::Real(number as f64),
        Val::Real(number) if to.is_real() => rounded(to, number),
        Val::Real(number) => Val::Int(to.wrap(match number.round() as i128 {
            whole if to.size() <= 4 && whole >= 1 << 63 => 0,
            whole if to.size() <= 4 => whole.max(i32::MIN.into()),
            whole if number.is_nan() || !(-(1 << 63)..1 << 64).contains(&whole) => i64::MIN.into(),
            whole => whole,
        })),
        _ => Val::Int(to.wrap(value.int())),
    }
}

impl Generator {
    pub fn place(&mut self, ty: Ty, depth: u32, written: bool) -> Place {
        if self.sweep.is_some() {
            return self.swept_place(ty);
        }
        let avoided = (written && !self.one_in(20)).then_some(Shape::Counter);
        let fitting = self.variables.iter().filter(|variable| variable.ty == ty && Some(variable.shape) != avoided);
        let fitting = fitting.filter(|variable| !matches!(variable.shape, Shape::Buffer(_)));
        let variable = self.pick(&fitting.cloned().collect::<Vec<_>>());
        let start = variable.place();
        match variable.shape {
            Shape::Array(low) => self.element(start, low, depth),
            Shape::Pointer => piece(format!("{}^", start.text), move |state| {
                match (start.eval)(state).map(|cell| state.cells[cell].int())? {
                    0 => fault(FaultKind::Pointer),
                    cell => Ok(cell as usize),
                }
            }),
            _ => start,
        }
    }

    pub fn element(&mut self, array: Place, low: i128, depth: u32) -> Place {
        let slip = if self.one_in(self.caution) { self.pick(&[-1, 1]) } else { 0 };
        let index = if !self.loops.is_empty() && !self.one_in(3) {
            let (counter, first) = self.pick(&self.loops.clone());
            let shift = low - first + slip;
            apply(&format!("{{}} + DINT#{shift}"), vec![load(counter.place())], move |v| {
                Ok(Val::Int(Scalar::DInt.wrap(v[0].int() + shift)))
            })
        } else if depth == 0 {
            constant(Scalar::DInt, low + i128::from(self.below(8)))
        } else {
            // A constant that is out of bounds would not compile.
            let value = if slip == 0 { self.expr(DINT, depth - 1) } else { load(self.place(DINT, 0, false)) };
            masked(value, 7, low + slip)
        };
        element(array, index, low, ARRAY)
    }

    /// A global, which a pointer may keep.
    pub fn lasting_place(&mut self, ty: Ty) -> Place {
        let is_lasting =
            |storage, shape| matches!((storage, shape), (Storage::Global(_), Shape::Plain | Shape::Array(_)));
        let fitting = self.variables.iter().filter(|v| v.ty == ty && is_lasting(v.storage, v.shape));
        let variable = self.pick(&fitting.cloned().collect::<Vec<_>>());
        if let Shape::Array(low) = variable.shape { self.element(variable.place(), low, 0) } else { variable.place() }
    }

    pub fn expr(&mut self, ty: Ty, depth: u32) -> Expr {
        if depth == 0 || self.one_in(5) {
            return if self.one_in(4) { self.literal(ty) } else { load(self.place(ty, depth, false)) };
        }
        let functions = self.callables.iter().filter(|f| self.calls && f.instance.is_none() && f.variables[2].ty == ty);
        let functions: Vec<_> = functions.cloned().collect();
        match (ty, self.below(10)) {
            (_, 0) if !functions.is_empty() => {
                let function = self.pick(&functions);
                self.call(function, depth - 1)
            }
            (_, 1) => {
                let (choice, sides) = (self.expr(BOOL, depth - 1), [0; 2].map(|_| self.expr(ty, depth - 1)));
                piece(format!("SEL({}, {}, {})", choice.text, sides[0].text, sides[1].text), move |state| {
                    let side = (choice.eval)(state)?.int() as usize;
                    (sides[side].eval)(state)
                })
            }
            (Ty::Text, _) => self.text(depth - 1),
            (Ty::Of(to), 2 | 3) => match self.any_type() {
                Ty::Of(from) => {
                    let operand = self.expr(Ty::Of(from), depth - 1);
                    apply(&format!("TO_{to}({{}})"), vec![operand], move |v| Ok(convert(&v[0], to)))
                }
                Ty::Text => {
                    apply(&format!("TO_{to}({{}})"), vec![self.about_text(depth - 1)], move |v| Ok(convert(&v[0], to)))
                }
            },
            (BOOL, _) => self.condition(depth - 1),
            (Ty::Of(scalar), _) => {
                let left = self.expr(ty, depth - 1);
                if scalar.is_real() {
                    self.real(scalar, left, depth - 1)
                } else {
                    self.integer(scalar, left, depth - 1)
                }
            }
        }
    }

    pub fn literal(&mut self, ty: Ty) -> Expr {
        let (text, value) = match ty {
            Ty::Text => {
                let text = self.pick(&["", "a", "ab", "ba;b", "42", "-17x", "abcdefghijklmnopqr"]);
                (format!("'{text}'"), Val::Text(text.into()))
            }
            BOOL => self.pick(&[("FALSE".into(), Val::Int(0)), ("TRUE".into(), Val::Int(1))]),
            Ty::Of(scalar) if scalar.is_real() => {
                let number = self.pick(&[0.0, 0.5, -2.5, 3.0e38, 1.0, 0.1, 3.0e9, -1.0e12, 1.0e19, 40000.25]);
                (format!("{scalar}#{number:.2}"), rounded(scalar, number))
            }
            Ty::Of(scalar) => {
                let (small, any) = (self.below(9).into(), self.below(u64::MAX).into());
                let number = self.pick(&[0, 1, -1, small, small, any, *scalar.range().start(), *scalar.range().end()]);
                return constant(scalar, number);
            }
        };
        piece(text, move |_| Ok(value.clone()))
    }

    fn pair(&mut self, ty: Ty, depth: u32) -> Vec<Expr> {
        vec![self.expr(ty, depth), self.expr(ty, depth)]
    }

    fn condition(&mut self, depth: u32) -> Expr {
        let truth = |holds: bool| Ok(Val::Int(holds.into()));
        match self.below(12) {
            0 => apply("(NOT {})", vec![self.expr(BOOL, depth)], move |v| truth(v[0].int() == 0)),
            1 | 2 => apply("({} AND {})", self.pair(BOOL, depth), |v| Ok(Val::Int(v[0].int() & v[1].int()))),
            3 => apply("({} OR {})", self.pair(BOOL, depth), |v| Ok(Val::Int(v[0].int() | v[1].int()))),
            4 => apply("({} XOR {})", self.pair(BOOL, depth), move |v| truth(v[0] != v[1])),
            5 => {
                let ((word, enough), sides) = (self.pick(&[("AND_THEN", 0), ("OR_ELSE", 1)]), self.pair(BOOL, depth));
                piece(format!("({} {word} {})", sides[0].text, sides[1].text), move |state| {
                    let first = (sides[0].eval)(state)?;
                    if first.int() == enough { Ok(first) } else { (sides[1].eval)(state) }
                })
            }
            _ => {
                let (ty, sign) = (self.any_type(), self.pick(&["=", "<>", "<", "<=", ">", ">="]));
                apply(&format!("({{}} {sign} {{}})"), self.pair(ty, depth), move |v| match sign {
                    "=" => truth(v[0] == v[1]),
                    "<>" => truth(v[0] != v[1]),
                    "<" => truth(v[0] < v[1]),
                    "<=" => truth(v[0] <= v[1]),
                    ">" => truth(v[0] > v[1]),
                    _ => truth(v[0] >= v[1]),
                })
            }
        }
    }

    pub fn real(&mut self, scalar: Scalar, left: Expr, depth: u32) -> Expr {
        let form = self.pick(&["({} + {})", "({} - {})", "({} * {})", "({} / {})", "MIN({}, {})", "MAX({}, {})"]);
        let mut operands = vec![left, self.expr(Ty::Of(scalar), depth)];
        if form.contains('/') {
            let divisor = if self.one_in(self.caution) {
                load(self.place(Ty::Of(scalar), 0, false))
            } else {
                apply(&format!("(ABS({{}}) + {scalar}#0.5)"), vec![operands[1].clone()], move |v| {
                    Ok(rounded(scalar, v[0].real().abs() + 0.5))
                })
            };
            operands[1] = divisor;
        }
        apply(form, operands, move |v| {
            let (a, b) = (v[0].real(), v[1].real());
            Ok(rounded(
                scalar,
                match form {
                    "({} + {})" => a + b,
                    "({} - {})" => a - b,
                    "({} * {})" => a * b,
                    "({} / {})" if b == 0.0 => return fault(FaultKind::Arithmetic),
                    "({} / {})" => a / b,
                    "MIN({}, {})" if a < b => a,
                    "MAX({}, {})" if b <= a || a.is_nan() || b.is_nan() => a,
                    _ => b,
                },
            ))
        })
    }

    pub fn integer(&mut self, scalar: Scalar, left: Expr, depth: u32) -> Expr {
        let operators = ["+", "+", "-", "*", "/", "MOD", "AND", "OR", "XOR", "MIN", "MAX", "SHL", "SHR", "ROL", "ROR"];
        let (operator, ty) = (self.pick(&operators), Ty::Of(scalar));
        let right = match operator {
            "SHL" | "SHR" | "ROL" | "ROR" if self.one_in(2) => constant(Scalar::DInt, self.below(70).into()),
            "/" | "MOD" if self.one_in(3) => constant(scalar, self.pick(&[2, 7, 16, 64, 100])),
            "SHL" | "SHR" | "ROL" | "ROR" => masked(self.expr(DINT, depth), 127, 0),
            "/" if self.one_in(self.caution) => load(self.place(ty, 0, false)),
            "/" => apply(&format!("MAX({{}}, {scalar}#3)"), vec![self.expr(ty, depth)], |v| {
                Ok(Val::Int(v[0].int().max(3)))
            }),
            _ => self.expr(ty, depth),
        };
        let is_function = operator.len() == 3 && !matches!(operator, "MOD" | "AND" | "XOR");
        let form = if is_function {
            format!("TO_{scalar}({operator}({{}}, {{}}))")
        } else {
            format!("TO_{scalar}({{}} {operator} {{}})")
        };
        apply(&form, vec![left, right], move |v| {
            // Narrow operands compute as DINT, and only the conversion cuts.
            let (a, b, bits) = (v[0].int(), v[1].int(), scalar.bits());
            let (unsigned, shift, turn) = (a & ((1 << bits) - 1), b as u32 % bits.max(32), b as u32 % bits);
            Ok(Val::Int(scalar.wrap(match operator {
                "+" => a + b,
                "-" => a - b,
                "*" => a.wrapping_mul(b),
                "/" if b == 0 || bits >= 32 && !scalar.range().contains(&(a / b)) => {
                    return fault(FaultKind::Arithmetic);
                }
                "/" => a / b,
                "MOD" => a.checked_rem(b).unwrap_or(0),
                "AND" => a & b,
                "OR" => a | b,
                "XOR" => a ^ b,
                "MIN" => a.min(b),
                "MAX" => a.max(b),
                "SHL" => a << shift,
                "SHR" => a >> shift,
                "ROL" => unsigned << turn | unsigned >> (bits - turn),
                _ => unsigned >> turn | unsigned << (bits - turn),
            })))
        })
    }

    pub fn call(&mut self, callee: Callable, depth: u32) -> Expr {
        let (input, shared) = (self.expr(callee.variables[0].ty, depth), self.place(callee.variables[1].ty, 0, true));
        call(callee, input, shared)
    }
}

/// Gives the function's result, or the block's output.
pub fn call(callee: Callable, input: Expr, shared: Place) -> Expr {
    piece(format!("{}(input := {}, shared := {})", callee.name, input.text, shared.text), move |state| {
        let fresh = |state: &mut State| callee.variables.iter().map(|v| state.allocate(v.ty, v.cells())).collect();
        let mut frame: Vec<_> = callee.instance.clone().unwrap_or_else(|| fresh(state));
        let value = (input.eval)(state)?;
        state.store(frame[0], value);
        frame[1] = (shared.eval)(state)?;
        let (result, outer) = (frame[2], std::mem::replace(&mut state.frame, frame));
        match (callee.body)(state) {
            Ok(()) | Err(Stop::Return) => state.frame = outer,
            Err(stop) => return Err(stop),
        }
        Ok(state.cells[result].clone())
    })
}
