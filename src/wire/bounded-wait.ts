/** How long a request waits for an authority that it can do without, or that is known to hang. */
const PATIENCE_MS = 500

/** What `work` gives, or `undefined` if that takes too long. The work goes on either way. */
export function awaitAtMost<T>(work: Promise<T>, milliseconds = PATIENCE_MS): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, undefined)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}
