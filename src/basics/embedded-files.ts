import { formatBytes } from "./bytes.ts";
import { isObject, type JsonObject } from "./json.ts";

/** Bytes that a JSON value holds in base64: an HTTP body, or a file of a form. */
export interface EmbeddedFile {
  name?: string;
  type?: string;
  base64: string;
  bytes: number;
}

export interface Image {
  /** In base64. */
  data: string;
  mimeType: string;
}

/** The image types that models accept. One image of another type makes them refuse the whole request. */
const IMAGE_TYPE = /^image\/(png|jpeg|gif|webp)$/;
/** Data is checked to be base64, because the AI SDK would download it if it were a URL. */
const NOT_BASE64 = /[^\w+/=\s-]/;

/**
 * A value as a person can read it, with each file's size in place of its base64, and those files.
 *
 * @example withoutFiles({ body: "AAEC", encoding: "base64" }).value // { body: "<file, 3 bytes>", encoding: "base64" }
 */
export function withoutFiles(whole: unknown): { value: unknown; files: EmbeddedFile[] } {
  const files: EmbeddedFile[] = [];
  const visit = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    if (!isObject(value)) return value;
    const file = fileOf(value);
    if (file) files.push(file);
    const shown = (key: string, item: unknown): unknown =>
      file && key === keyOfBytes(value) ? `<file, ${formatBytes(file.bytes)}>` : visit(item);
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, shown(key, item)]));
  };
  return { value: visit(whole), files };
}

/** The file that this object stands for, if it does. */
export function fileOf(object: JsonObject): EmbeddedFile | undefined {
  const base64 = object[keyOfBytes(object)];
  if (typeof base64 !== "string" || /[^A-Za-z0-9+/=\s]/.test(base64)) return undefined;
  const digits = base64.replace(/[=\s]/g, "");
  if (digits.length === 0 || digits.length % 4 === 1) return undefined;
  const { filename, type, headers } = object;
  const stated = type ?? (isObject(headers) ? headers["content-type"] : undefined);
  return {
    name: typeof filename === "string" ? filename : undefined,
    type: typeof stated === "string" ? stated : undefined,
    base64: digits,
    bytes: Math.floor((digits.length * 3) / 4),
  };
}

/** The image in an MCP content block: an `image`, or an embedded `resource`. */
export function imageIn(block: unknown): Image | undefined {
  if (!isObject(block)) return undefined;
  const source = block.type === "image" ? block : block.type === "resource" && block.resource;
  if (!isObject(source)) return undefined;
  const { blob, data = blob, mimeType } = source;
  const isImage = typeof data === "string" && data && IMAGE_TYPE.test(String(mimeType)) && !NOT_BASE64.test(data);
  return isImage ? { data, mimeType: String(mimeType) } : undefined;
}

export function keyOfBytes({ encoding }: JsonObject): string {
  return encoding === "base64" ? "body" : "base64";
}
