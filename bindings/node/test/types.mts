// Only its types are checked.
import { render, write, type Spec } from "xlsxgen";
import factory from "xlsxgen/js-xlsx-gen";

const spec: Spec = {
  template: new URL("file:///in.xlsx"),
  sheets: [{ rows: new Set([{ a: 1 }]), cells: { A9: new Date() }, columns: ["a", { header: "b", total: "sum" }] }],
};
export const count: number = (await render(spec, "out.xlsx")).rows;
export const bytes: Buffer = factory().write(factory().generate({}), { type: "buffer" });
await write([[1]], process.stdout, { table: true, strict: true });
// @ts-expect-error There is no such key.
await write([[1]], "out.xlsx", { tabel: true });
// @ts-expect-error There is no such chart.
await render({ sheets: [{ charts: [{ type: "cake" }] }] }, "out.xlsx");
