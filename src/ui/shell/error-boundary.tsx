import { Component, type ReactNode } from "react";
import { Failure } from "../parts/loaded.tsx";

/** The usual error is a lazily loaded script that a newer deploy has replaced, so retrying reloads the page. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? <Failure error={error} onRetry={() => location.reload()} /> : this.props.children;
  }
}
