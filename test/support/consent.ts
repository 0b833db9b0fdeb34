const unescaped = (html: string) => html.replaceAll("&quot;", '"').replaceAll("&#39;", "'").replaceAll("&amp;", "&");
const attribute = (tag: string, name: string) => unescaped(tag.match(new RegExp(`\\s${name}="([^"]*)"`))?.[1] ?? "");
const fieldOf = (tag: string) => [attribute(tag, "name"), attribute(tag, "value")];

/** Fills in the consent page and presses its first button, as a browser would. Gives the address that it is sent on to. */
export async function consent(address: string | URL, fields: { key: string; role?: string }): Promise<URL> {
  const page = await fetch(address, { redirect: "manual" });
  const html = await page.text();
  if (!page.ok) throw new Error(`No consent page: ${page.status} ${page.headers.get("location") ?? html}`);

  const [form] = html.match(/<form[^>]*>/);
  const sent = [...(html.match(/<input[^>]*type="hidden"[^>]*>/g) ?? []), html.match(/<button[^>]*>/)[0]].map(fieldOf);
  const cookies = page.headers.getSetCookie().map((cookie) => cookie.split(";")[0]);
  const reply = await fetch(new URL(attribute(form, "action"), address), {
    method: "POST",
    headers: { origin: new URL(address).origin, cookie: cookies.join("; ") },
    body: new URLSearchParams([...sent.filter(([name]) => name), ...Object.entries(fields)]),
    redirect: "manual",
  });
  const location = reply.headers.get("location");
  if (!location) throw new Error(`Consent was refused: ${reply.status} ${await reply.text()}`);
  return new URL(location);
}
