//! A chart's axes and data labels.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::operand::Operand;
use super::schema_any_of;
use super::style::NumberFormat;
use crate::model::any_of::AnyOf;

/// What is set for one axis of a chart.
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an axis")]
#[setters(strip_option)]
pub struct Axis {
    /// The number format of its labels.
    #[setters(into)]
    pub(crate) format: Option<NumberFormat>,
    /// Where it starts: a number, or an ISO date.
    #[setters(into)]
    pub(crate) min: Option<Operand>,
    /// Where it ends.
    #[setters(into)]
    pub(crate) max: Option<Operand>,
    /// The step from one label to the next: a number, of days on a time scale, or of categories.
    pub(crate) unit: Option<f64>,
    /// Makes the scale logarithmic.
    pub(crate) log: bool,
    /// Whether lines run across the plot from its labels.
    pub(crate) gridlines: Option<bool>,
}

impl Axis {
    /// An axis that is fitted to the data.
    pub fn new() -> Self {
        Self::default()
    }
}

/// The values that a chart shows at its points. A boolean converts into them.
#[derive(Debug, Clone)]
pub struct Labels(pub(crate) Option<LabelKeys>);

/// How data labels look.
#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct LabelKeys {
    /// Their number format; by default the cells'.
    pub format: Option<NumberFormat>,
    /// Where they stand.
    pub position: Option<LabelPosition>,
}

/// Where a data label stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LabelPosition {
    /// On its point, bar or slice.
    Center,
    /// Past the end of a bar or a slice.
    #[serde(alias = "outside_end")]
    Outside,
    /// Just inside that end.
    #[serde(alias = "inside_end")]
    Inside,
    /// At the foot of a bar.
    #[serde(alias = "inside_base")]
    Base,
    /// Above a point.
    #[serde(alias = "top")]
    Above,
    /// Below a point.
    #[serde(alias = "bottom")]
    Below,
    /// Left of a point.
    Left,
    /// Right of a point.
    Right,
}

impl Labels {
    /// Labels in the cells' format, where the type of chart has them.
    pub fn new() -> Self {
        true.into()
    }

    /// Their number format.
    #[must_use]
    pub fn format(self, format: impl Into<NumberFormat>) -> Self {
        Self(Some(LabelKeys { format: Some(format.into()), ..self.0.unwrap_or_default() }))
    }

    /// Where they stand.
    #[must_use]
    pub fn position(self, position: LabelPosition) -> Self {
        Self(Some(LabelKeys { position: Some(position), ..self.0.unwrap_or_default() }))
    }
}

impl Default for Labels {
    fn default() -> Self {
        Self::new()
    }
}

impl From<bool> for Labels {
    fn from(shown: bool) -> Self {
        Self(shown.then(LabelKeys::default))
    }
}

impl<'de> Deserialize<'de> for Labels {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a boolean, or an object with `format` and `position`")
            .boolean(|shown| Ok(shown.into()))
            .object(|keys| Ok(Self(Some(keys))))
            .read(deserializer)
    }
}

schema_any_of!(Labels: bool, LabelKeys);
