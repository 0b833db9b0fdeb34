/** The two parsers of users' TypeScript. Give them only text from `readSource`: either can be made to run for ever. */
import { parse } from "@babel/parser";
import type { Statement } from "@babel/types";
import { transform } from "sucrase";

export function parseStatements(text: string): Statement[] {
  return parse(text, { sourceType: "module", plugins: ["typescript"], attachComment: false }).program.body;
}

/** JavaScript with every line where it was. The code must have passed `findUnsupported`. */
export function toJavaScript(text: string): string {
  return transform(text, { transforms: ["typescript"], disableESTransforms: true, keepUnusedImports: true }).code;
}
