//! Takes the path of a module and a folder, and writes `xlsxgen_bg.wasm` and `xlsxgen.js` there.

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, module, folder] = &Vec::from_iter(std::env::args_os())[..] else {
        return Err("give a module and a folder".into());
    };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name("xlsxgen").no_modules(true)?.omit_default_module_path(true);
    Ok(bindgen.typescript(false).remove_name_section(true).remove_producers_section(true).generate(folder)?)
}
