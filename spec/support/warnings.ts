import { onTestFinished, vi } from 'vitest';

/** Collects the process's warnings until the end of the test, in place of printing them. */
export function warnings() {
  const messages = [];
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation((message) => void messages.push(String(message)));
  onTestFinished(() => spy.mockRestore());
  return messages;
}
