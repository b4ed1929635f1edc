/**
 * Stands in the bundle for the `when-exit` package, which conf loads. That one catches each signal and sends it again,
 * so that one Ctrl+C would arrive as two and skip the clean-up. conf writes synchronously here, where no signal
 * handler can interrupt it, so the exit event is all that it needs.
 */
export default function whenExit(callback: () => void): void {
  process.once("exit", callback);
}
