import { warn } from '../../wire/runtime/node.js'

/** Wraps an app's callback so that a fault in its logging neither changes a decision nor ends the process. */
export function observer<Event>(name: string, listener: (event: Event) => unknown): (event: Event) => void {
  const report = (error: unknown) => warn(`${name} threw ${String(error)}`)
  return (event) => {
    try {
      const result = listener(event)
      if (result instanceof Promise) result.catch(report)
    } catch (error) {
      report(error)
    }
  }
}
