//! What the grammar's actions do beyond naming a node: precedence, and the forms that are read loosely.

use alesia_formats::Span;

use super::lexer::Slip;
use super::syntax::{
    Argument, Call, Collection, Declared, Expression, ExpressionId, Expressions, Mode, Name,
};

const LEVELS: usize = 6;
const BOOLEAN: usize = 0;

/// What all parsing adds to.
#[derive(Default)]
pub(crate) struct Builder {
    pub expressions: Expressions,
    pub warnings: Vec<Slip>,
}

/// A name in a list of declarations, with the mode before it and the type after it.
pub(crate) type Listed = (Option<Mode>, Name, Option<Name>);

/// How tightly an operator binds.
fn level(operator: &Name) -> usize {
    match &*operator.key() {
        "and" | "or" | "xor" | "and then" | "or else" | "=>" | "<=>" => BOOLEAN,
        "==" | "=" | "!=" | "<>" | "<" | "<=" | ">" | ">=" => 1,
        "+" | "-" => 3,
        "*" | "/" | "div" | "mod" | "rem" => 4,
        "**" | "^" => 5,
        _ => 2,
    }
}

impl Builder {
    pub(crate) fn add(&mut self, expression: Expression, start: u32, end: u32) -> ExpressionId {
        self.expressions.push((expression, Span::new(start, end)))
    }

    fn start(&self, id: ExpressionId) -> u32 {
        self.expressions[id].1.start
    }

    pub(crate) fn call(&mut self, name: Name, values: &[ExpressionId], end: u32) -> ExpressionId {
        let start = name.span.start.min(self.start(values[0]));
        self.add(Expression::Call(Call::of(name, values)), start, end)
    }

    /// Groups operands by the precedence of the operators between them.
    pub(crate) fn infix(
        &mut self,
        first: ExpressionId,
        rest: Vec<(Name, ExpressionId)>,
    ) -> ExpressionId {
        self.warn_of_mixing(&rest);
        let (mut first, mut rest) = (first, rest);
        for tightest in (0..LEVELS).rev() {
            let mut looser: Vec<(Name, ExpressionId)> = Vec::new();
            for (operator, right) in rest {
                if level(&operator) < tightest {
                    looser.push((operator, right));
                    continue;
                }
                let left = looser.last_mut().map_or(&mut first, |last| &mut last.1);
                let end = self.expressions[right].1.end;
                *left = self.call(operator, &[*left, right], end);
            }
            rest = looser;
        }
        first
    }

    fn warn_of_mixing(&mut self, operators: &[(Name, ExpressionId)]) {
        let mut connectives = operators.iter().filter(|own| level(&own.0) == BOOLEAN);
        let word = |name: &Name| name.key().split(' ').next().map(str::to_owned);
        if let Some((first, _)) = connectives.next()
            && let Some((other, _)) = connectives.find(|own| word(&own.0) != word(first))
        {
            let cause = format!(
                "`{first}` and `{other}` are mixed without parentheses, and are grouped to the left"
            );
            self.warnings.push(Slip(other.span, cause));
        }
    }

    /// A literal takes the sign in, so that the least integer can be written.
    pub(crate) fn negated(&mut self, start: u32, operand: ExpressionId) -> ExpressionId {
        let (expression, span) = self.expressions[operand].clone();
        let is_literal = |id: ExpressionId| {
            matches!(
                self.expressions[id].0,
                Expression::Number(_) | Expression::Real(_)
            )
        };
        let negated = match expression {
            Expression::Number(number) => Expression::Number(-number),
            Expression::Real(number) => Expression::Real(-number),
            Expression::Of(inner, of) if is_literal(inner) => {
                Expression::Of(self.negated(start, inner), of)
            }
            _ => Expression::Call(Call::of(
                Name::new("-", Span::new(start, start + 1)),
                &[operand],
            )),
        };
        self.add(negated, start, span.end)
    }

    /// `F (arguments)` or `F [brackets] (arguments)`
    pub(crate) fn applied(
        &mut self,
        head: ExpressionId,
        arguments: Vec<Argument>,
        end: u32,
    ) -> Result<ExpressionId, Slip> {
        let (mut named, mut brackets) = (head, Vec::new());
        if let Expression::Index(inner, own) = &self.expressions[head].0 {
            (named, brackets) = (*inner, own.clone());
        }
        let name = self.name(named, "only a name can be followed by arguments")?;
        let call = Call {
            name,
            brackets,
            arguments,
        };
        Ok(self.add(Expression::Call(call), self.start(head), end))
    }

    pub(crate) fn name(&self, id: ExpressionId, otherwise: &str) -> Result<Name, Slip> {
        match &self.expressions[id] {
            (Expression::Name(name), _) => Ok(name.clone()),
            &(_, span) => Err(Slip(span, format!("syntax error: {otherwise}"))),
        }
    }

    /// `X.in` or `X.out`, which an `ensure` has among its variables.
    pub(crate) fn moment(
        &mut self,
        id: ExpressionId,
        word: &str,
        end: u32,
    ) -> Result<ExpressionId, Slip> {
        let parameter = self.name(id, "only a parameter has .in and .out")?;
        let name = Name::new(
            format!("{parameter}.{word}"),
            Span::new(self.start(id), end),
        );
        Ok(self.add(Expression::Name(name), self.start(id), end))
    }

    pub(crate) fn updated(
        &mut self,
        mut record: ExpressionId,
        fields: Vec<(Name, ExpressionId)>,
        end: u32,
    ) -> ExpressionId {
        for (field, value) in fields {
            record = self.call(
                Name::new(format!(".{field}:="), field.span),
                &[record, value],
                end,
            );
        }
        record
    }
}

impl Call {
    pub(crate) fn of(name: Name, values: &[ExpressionId]) -> Self {
        let argument = |&value: &ExpressionId| Argument {
            name: None,
            mode: Mode::In,
            value,
        };
        Self {
            name,
            brackets: Vec::new(),
            arguments: values.iter().map(argument).collect(),
        }
    }
}

/// Gives each name of `in out x, y: T` the mode before it and the type after it. The last names may
/// have none if there is a `default`.
pub(crate) fn declared(listed: Vec<Listed>, default: Option<&str>) -> Result<Vec<Declared>, Slip> {
    let (mut all, mut waiting, mut mode) = (Vec::new(), Vec::new(), Mode::In);
    for (own_mode, name, of) in listed {
        mode = own_mode.unwrap_or(mode);
        waiting.push((name, mode));
        if let Some(of) = of {
            for (name, mode) in waiting.drain(..) {
                let of = of.clone();
                all.push(Declared { name, of, mode });
            }
            mode = Mode::In;
        }
    }
    for (name, mode) in waiting {
        let Some(default) = default else {
            return Err(Slip(
                name.span,
                format!("syntax error: {name} lacks its type"),
            ));
        };
        let of = Name::new(default, name.span);
        all.push(Declared { name, of, mode });
    }
    Ok(all)
}

/// The offers of a channel, which in old files are bare types.
pub(crate) fn profile(mut listed: Vec<Listed>) -> Result<Vec<Declared>, Slip> {
    if listed.iter().all(|(_, _, of)| of.is_none()) {
        for (_, name, of) in &mut listed {
            *of = Some(std::mem::replace(name, Name::new("", name.span)));
        }
    }
    declared(listed, None)
}

/// Fails unless a name is a word that is reserved only where it stands.
pub(crate) fn expect(name: &Name, word: &str) -> Result<(), Slip> {
    if name.is(word) {
        return Ok(());
    }
    let cause = format!("syntax error: unexpected `{name}`; expected `{word}`");
    Err(Slip(name.span, cause))
}

pub(crate) fn collection(sorted: Option<Name>, kind: &Name) -> Result<Collection, Slip> {
    if let Some(sorted) = &sorted {
        expect(sorted, "sorted")?;
    }
    if kind.is("set") {
        return Ok(Collection::Set);
    }
    expect(kind, "list")?;
    Ok(sorted.map_or(Collection::List, |_| Collection::SortedList))
}
