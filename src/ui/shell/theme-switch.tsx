import { SunMoon } from "lucide-react";
import type { ReactNode } from "react";

const NAME = "mcp-studio.theme";

/** With nothing stored, the stylesheet follows the system. */
export function applyStoredTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(NAME) ?? "";
}

function switchTheme(): void {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (localStorage.getItem(NAME) ?? system) === "dark" ? "light" : "dark";
  if (next === system) localStorage.removeItem(NAME);
  else localStorage.setItem(NAME, next);
  applyStoredTheme();
}

export function ThemeSwitch(): ReactNode {
  const label = "Switch between light and dark";
  return (
    <button type="button" className="button quiet" aria-label={label} title={label} onClick={switchTheme}>
      <SunMoon />
    </button>
  );
}
