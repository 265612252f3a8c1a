/// Width
pub struct Width;
/// Total
pub struct Total;
/// Column
pub struct Column;
