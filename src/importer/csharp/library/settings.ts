import { quote } from '../../../server/config/problems/problem.js'
import { childOf, childrenOf, type Setting } from '../../settings/tree.js'
import type { Run } from '../values/run.js'
import { Unknown, type Value } from '../values/values.js'

/** .NET reads `A__B` in the environment as `A:B`, and ignores case. */
export const normalKey = (key: string): string => key.replaceAll('__', ':').toLowerCase()

export const keyBelow = (path: string, key: string): string => (path ? `${path}:${key}` : key)

/** The values of `IConfiguration`: those of `--set`, and then those of the settings files. */
export class Settings {
  /** What the code has read in the files, with the sections around it. */
  readonly read = new Set<Setting>()
  /** The sections that the code has turned into entries. */
  readonly taken = new Set<Setting>()
  /** The keys of `--set` that the code has asked for. */
  readonly asked = new Set<string>()
  /** The value of `--environment`, or its default for a project's folder. */
  readonly environment: string | undefined
  readonly #overwritten = new Set<string>()
  readonly #files: readonly Setting[]
  readonly #given: ReadonlyMap<string, { readonly key: string; readonly value: string }>

  constructor(files: readonly Setting[], given: ReadonlyMap<string, string>, environment?: string) {
    this.environment = environment
    this.#files = files
    this.#given = new Map([...given].map(([key, value]) => [normalKey(key), { key, value }]))
  }

  /** Returns a value of `--set`. An empty one says that the key had no value. */
  given(key: string): string | null | undefined {
    const found = this.#given.get(normalKey(key))
    if (found) this.asked.add(normalKey(key))
    return found && (found.value || null)
  }

  /** Returns the section in each file that has it. */
  sections(path: string): Setting[] {
    return this.#files.flatMap((file) => {
      const trail = [file]
      for (const step of path ? path.split(':') : []) {
        const next = childOf(trail.at(-1), step)
        if (!next) return []
        trail.push(next)
      }
      for (const setting of trail) this.read.add(setting)
      return trail.at(-1) ?? []
    })
  }

  /** A key that nothing has is unknown rather than null, because the app may have had it in its environment. */
  value(run: Run, key: string): string | null | Unknown {
    run.spend(this.#files.length + (key.length >> 4))
    const sections = this.sections(key)
    const given = this.given(key)
    if (given !== undefined) return given
    if (this.#overwritten.has(normalKey(key))) return missing(run, key, 'is changed by the code')
    const [first, ...others] = sections.filter(({ text }) => text !== undefined)
    const rival = others.find(({ text }) => text !== first?.text)
    if (rival) return missing(run, key, `differs between ${first?.place.file} and ${rival.place.file}`)
    return first?.text ?? (sections.length > 0 ? null : missing(run, key))
  }

  /** Notes that the code assigns to a key, so that its value in the files no longer holds. */
  overwrite(path: string, key: Value): void {
    if (typeof key === 'string') this.#overwritten.add(normalKey(keyBelow(path, key)))
  }

  /** Returns the keys in a section, or `undefined` if nothing has that section. */
  keysIn(run: Run, path: string): string[] | undefined {
    const start = path ? `${normalKey(path)}:` : ''
    const depth = start.split(':').length - 1
    const given = [...this.#given]
      .filter(([key]) => key.startsWith(start))
      .map(([, { key }]) => key.split(/:|__/)[depth] ?? '')
    const sections = this.sections(path)
    const keys = [...sections.flatMap(childrenOf).map(({ key }) => key), ...given]
    run.spend(keys.length + this.#given.size)
    if (sections.length === 0 && keys.length === 0 && this.given(path) === undefined) return undefined
    return [...new Map(keys.map((key) => [key.toLowerCase(), key])).values()].sort(inKeyOrder)
  }
}

/** .NET lists numbers first, and then names regardless of case. */
function inKeyOrder(one: string, other: string): number {
  const [a, b] = [one, other].map((key) => (/^\d+$/.test(key) ? key.padStart(20, '\0') : key.toUpperCase()))
  return a === b ? 0 : (a ?? '') < (b ?? '') ? -1 : 1
}

export function missing(run: Run, key: string, why = 'is not given'): Unknown {
  const shown = key.slice(0, 200)
  return new Unknown({ place: run.place, reason: `the setting ${quote(shown)} ${why}`, keys: [shown] })
}
