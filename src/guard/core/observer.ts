/** Wraps an app's callback so that a fault in its logging neither changes a decision nor ends the process. */
export function observer<Event>(name: string, listener: (event: Event) => unknown): (event: Event) => void {
  const warn = (error: unknown) => process.emitWarning(`postern: ${name} threw ${String(error)}`)
  return (event) => {
    try {
      const result = listener(event)
      if (result instanceof Promise) result.catch(warn)
    } catch (error) {
      warn(error)
    }
  }
}
