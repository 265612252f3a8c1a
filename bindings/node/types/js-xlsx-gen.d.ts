/** The functions of js-xlsx-gen. They do their work before they return. */
declare function factory(options?: factory.Options): factory.Generator;

declare namespace factory {
  interface Options {
    /** By default `mm/dd/yyyy`. */
    defaultDateFormat?: string;
    /** By default, text is a date if it is one in ISO 8601. */
    isDateString?: (text: string) => boolean;
  }

  /** Its sheets may be reordered, renamed or left out before it is written. */
  interface Workbook {
    SheetNames: string[];
    Sheets: Record<string, object>;
  }

  interface WriteOptions {
    type?: "binary" | "base64" | "buffer" | "file";
    file?: string;
    bookType?: "xlsx";
  }

  interface Generator {
    generate(spreadsheet: Record<string, object>, defaultStyle?: { header?: object; data?: object }): Workbook;
    write(workbook: Workbook, options: WriteOptions & { type: "buffer" }): Buffer;
    write(workbook: Workbook, options: WriteOptions & { type: "file" }): void;
    write(workbook: Workbook, options?: WriteOptions): string;
    writeFile(workbook: Workbook, path: string, options?: WriteOptions): void;
  }
}

export = factory;
