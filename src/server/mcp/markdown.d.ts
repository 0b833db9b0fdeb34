// See the Text rule in wrangler.toml.
declare module "*.md" {
  const text: string;
  export default text;
}
