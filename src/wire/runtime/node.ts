// The libraries never import a `node:` module, because a bundler for a browser or an edge runtime would fail on it,
// even in a scheme that the app does not use. They ask for it here, at the time of use.

const host: Partial<NodeJS.Process> | undefined = globalThis.process

/** Some edge runtimes have a `process` whose methods only throw, so the version is checked too. */
export const hasNode = host?.versions?.node !== undefined && typeof host.getBuiltinModule === 'function'

const needsNode = (what: string) =>
  new TypeError(`${what} needs Node's built-in modules, and this runtime does not have them`)

/** Call this when `what` is created, so that it fails at start-up and not at its first request. */
export function requireNode(what: string): void {
  if (!hasNode) throw needsNode(what)
}

/** Returns one of Node's modules, or throws if the runtime lacks it. */
export const builtin = ((id: string) => {
  const found = hasNode ? host?.getBuiltinModule?.(id) : undefined
  if (!found) throw needsNode(`postern: ${id}`)
  return found
}) as NodeJS.Process['getBuiltinModule']

/** Tells the operator of a fault that changes no result. */
export function warn(message: string): void {
  if (hasNode) host?.emitWarning?.(`postern: ${message}`)
  else console.warn(`postern: ${message}`)
}
