import type { CallToolResult, ImageContent } from "@modelcontextprotocol/server";
import { formatBytes, MB } from "../../basics/bytes.ts";
import { fileOf, type Image, imageIn, keyOfBytes } from "../../basics/embedded-files.ts";
import { isObject, type JsonObject } from "../../basics/json.ts";

const MAX_IMAGES = 20;
/** In characters of base64. A larger image makes some hosts refuse the whole request. */
const MAX_IMAGE_SIZE = 5 * MB;
const DATA_URL = /^data:(image\/\w+);base64,/;

/**
 * A value as a tool's result, with its images as image blocks, and a note in the text where each one was.
 * The structured content is for programs, and stays whole.
 */
export function resultWithImages(value: object): CallToolResult {
  const { text, images } = separateImages(value, "is only in the structured content");
  return { content: [{ type: "text", text }, ...images], structuredContent: value };
}

/** A value as JSON with a note in place of each image, and those images. `whereElse` ends the note of one beyond the limits. */
export function separateImages(value: object, whereElse: string): { text: string; images: ImageContent[] } {
  const shown = new Map<string, ImageContent>();
  const noteFor = ({ data, mimeType }: Image): string => {
    if (shown.size < MAX_IMAGES && data.length <= MAX_IMAGE_SIZE)
      shown.set(data, { type: "image", data: standardBase64(data), mimeType });
    const number = [...shown.keys()].indexOf(data) + 1;
    if (number > 0) return `(Image ${number}, which follows.)`;
    return `(An image of ${formatBytes(Math.floor(data.length * 0.75))}, which ${whereElse}.)`;
  };
  const text = JSON.stringify(value, (_key, part: unknown) => {
    if (typeof part === "string") {
      const image = imageAt(part);
      return image ? noteFor(image) : part;
    }
    if (!isObject(part)) return part;
    const image = imageIn(part) ?? imageFileOf(part);
    if (!image) return part;
    // Only the bytes are replaced, so that a file keeps its name and a reply its status.
    const note = noteFor(image);
    const isBytes = (item: unknown): boolean => typeof item === "string" && item === image.data;
    return JSON.parse(JSON.stringify(part, (_name, item: unknown) => (isBytes(item) ? note : item)));
  });
  return { text, images: [...shown.values()] };
}

function imageAt(url: string): Image | undefined {
  const [prefix, mimeType] = DATA_URL.exec(url) ?? [];
  return prefix ? imageIn({ type: "image", mimeType, data: url.slice(prefix.length) }) : undefined;
}

function imageFileOf(object: JsonObject): Image | undefined {
  const mimeType = fileOf(object)?.type?.split(";")[0]?.trim().toLowerCase();
  return imageIn({ type: "image", mimeType, data: object[keyOfBytes(object)] });
}

/** Clients refuse a result whose image is in the URL alphabet, or has a broken length. */
function standardBase64(data: string): string {
  const digits = data.replace(/[=\s]/g, "").replaceAll("-", "+").replaceAll("_", "/");
  const whole = digits.length % 4 === 1 ? digits.slice(0, -1) : digits;
  return whole.padEnd(Math.ceil(whole.length / 4) * 4, "=");
}
