import { isLoopback } from '../../../wire/secure-url.js'
import { isPlainObject } from '../problems/draft.js'
import type { Path, Problem } from '../problems/problem.js'
import { pathOf, settingVariables } from './names.js'
import { isCode, slotAt, takesKeys, takesList, takesText } from './slot.js'
import { jsonIn, looksLikeJson, type Reading, structured, textFor, unresolved } from './value.js'

/** Says that a variable gave the value at `path`. */
export interface Origin {
  readonly variable: string
  readonly path: Path
}

/** The container image exposes this port. */
const defaultPort = 5001

/** Builds a config from `POSTERN_…` variables and `PORT`. It is not yet validated. */
export function configFromVariables(environment: NodeJS.ProcessEnv) {
  const problems: Problem[] = []
  const given: (Origin & { text: string })[] = []
  for (const [variable, text] of settingVariables(environment)) {
    const found = pathOf(variable)
    if (found.path) given.push({ variable, path: found.path, text })
    else problems.push({ variable, path: [], message: unknownVariable(found.meant) })
  }

  const config: Record<string, unknown> = Object.create(null)
  const origins: Origin[] = []
  function set({ variable, path }: Origin, { value, fault }: Reading) {
    const message = put(config, path, value) ?? fault
    if (message) problems.push({ variable, path, message })
    origins.push({ variable, path })
  }
  for (const each of given.sort((one, other) => inOrder(one.path, other.path)))
    set(each, valueAt(each.path, textFor(each.path, each.text)))

  // The default database is a file in the working directory, which a platform throws away at each deployment.
  if (config.database === undefined) {
    const fault = 'is missing. Give a postgres:// URL, or the path of a SQLite file on a disk that is kept'
    set({ variable: 'POSTERN_DATABASE', path: ['database'] }, { value: unresolved, fault })
  }

  config.listen ??= {}
  const { listen } = config
  if (isPlainObject(listen)) {
    const port = environment.PORT?.trim()
    if (port && listen.port === undefined)
      set({ variable: 'PORT', path: ['listen', 'port'] }, { value: port })
    // A platform's proxy calls from another machine. A server with a loopback issuer is someone's own, and stays private.
    const issuer = typeof config.issuer === 'string' ? URL.parse(config.issuer) : null
    if (issuer && !isLoopback(issuer.hostname)) {
      listen.host ??= '0.0.0.0'
      if (!issuer.port && config.tls === undefined) listen.port ??= defaultPort
    }
  }
  return { value: config, problems, origins }
}

const unknownVariable = (meant: string | undefined) =>
  `is not a setting. ${meant ? `Did you mean ${meant}?` : 'Remove it, or rename it so that it does not start with POSTERN_'}`

function valueAt(path: Path, text: string): Reading {
  const slot = slotAt(path)
  if (isCode(slot)) return { value: unresolved, fault: 'can be given only in code. Use postern.config.js' }
  // A secret that was left empty by mistake must not count as a check that was turned off.
  if (text === '' && !takesList(slot) && !takesText(slot, text))
    return { value: unresolved, fault: 'is empty. Give it a value, or remove the variable' }
  // A claim or a policy may be text or more. It is more only if it is JSON.
  const json = (takesList(slot) || takesKeys(slot)) && looksLikeJson(text) ? jsonIn(text) : undefined
  return json && !json.fault ? json : structured(slot, text)
}

/** Puts a section before its keys, and the entries of a list in the order of their numbers. */
function inOrder(one: Path, other: Path): number {
  const depth = one.findIndex((step, index) => step !== other[index])
  const [mine, theirs] = [one[depth], other[depth]]
  if (mine === undefined || theirs === undefined) return one.length - other.length
  if (typeof mine === 'number' && typeof theirs === 'number') return mine - theirs
  return String(mine) < String(theirs) ? -1 : 1
}

const setTwice = 'is also set by another variable. Remove one'

/** Stores a value, with the sections and lists above it. Returns what is wrong if it cannot. */
function put(holder: unknown, [step, ...rest]: Path, value: unknown): string | undefined {
  // The fault of the section has been reported.
  if (holder === unresolved) return undefined
  if (step === undefined || !(typeof step === 'number' ? Array.isArray(holder) : isPlainObject(holder)))
    return setTwice
  if (Array.isArray(holder) && Number(step) > holder.length)
    return `has no entry ${holder.length} before it. Number the entries from 0, with no gaps`

  // Each section has no prototype, so a key such as "constructor" is like any other.
  const entries = holder as Record<string | number, unknown>
  if (rest.length > 0) {
    entries[step] ??= typeof rest[0] === 'number' ? [] : Object.create(null)
    return put(entries[step], rest, value)
  }
  if (entries[step] !== undefined) return setTwice
  entries[step] = value
  return undefined
}
