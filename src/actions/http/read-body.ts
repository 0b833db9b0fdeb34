const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;
const CHARSET = /;\s*charset="?([^\s";]+)/i;

/** A reply's body: parsed if it is JSON, `null` if it is empty, else text. Reading stops once it passes `maxBytes`. */
export async function readBody(response: Response, maxBytes: number): Promise<{ body: unknown; isWhole: boolean }> {
  const type = response.headers.get("content-type") ?? "";
  const decoder = decoderFor(CHARSET.exec(type)?.[1]);
  let text = "";
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    text += decoder.decode(chunk, { stream: true });
    bytes += chunk.byteLength;
    if (bytes > maxBytes) return { body: text, isWhole: false };
  }
  text += decoder.decode();
  return { body: JSON_TYPE.test(type) ? parsedIfValid(text) : text || null, isWhole: true };
}

function decoderFor(charset = "utf-8"): TextDecoder {
  try {
    return new TextDecoder(charset);
  } catch {
    return new TextDecoder();
  }
}

/** The server has acted, so a body that is not what it claims to be is no reason to fail and call again. */
function parsedIfValid(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text || null;
  }
}
