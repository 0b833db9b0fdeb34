// The part of Papa Parse that is used. Its published types would bring Node's globals into the Worker's.
declare module "papaparse/papaparse.min.js" {
  interface Result<Data> {
    data: Data;
    errors: { code: string; index?: number }[];
  }

  const Papa: {
    parse(
      text: string,
      config: { delimiter: string; newline: string; preview?: number; step?(row: Result<string[]>): void },
    ): Result<string[][]>;
    unparse(rows: string[][], config: { delimiter?: string; escapeFormulae: RegExp }): string;
  };
  export default Papa;
}
