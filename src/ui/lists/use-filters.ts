import { useSearchParams } from "wouter";

/** Filters kept in the URL's query, so that a view can be shared or bookmarked. A change goes back to page one. */
export function useFilters(): [read: (name: string) => string, write: (name: string, value: string) => void] {
  const [parameters, setParameters] = useSearchParams();
  const write = (name: string, value: string): void => {
    const next = new URLSearchParams(parameters);
    next.delete("offset");
    if (value) next.set(name, value);
    else next.delete(name);
    setParameters(next, { replace: true });
  };
  return [(name) => parameters.get(name) ?? "", write];
}
