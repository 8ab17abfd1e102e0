// biome-ignore-all lint/suspicious/noTemplateCurlyInString: this is the config's own syntax
import { longestValue, longValueFault } from '../formats/memory-budget.js'
import { isPlainObject } from '../problems/draft.js'
import { at, type Path, type Problem } from '../problems/problem.js'
import { slotAt, takesText } from './slot.js'
import { structured, textFor, unresolved } from './value.js'
import type { Origin } from './variables.js'

/** A default ends at the first `}`. It cannot hold a `${`, because references do not nest. */
const reference = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-([^{}]*))?\})?/g
const oneReference = /^\$\{\w+(:-[^{}]*)?\}$/

const omitted = Symbol('omitted')

/**
 * Replaces `${NAME}` and `${NAME:-default}` inside strings, and turns `$${` into a literal `${`. It runs once, after
 * parsing, so a variable can fill only its own place, and is never expanded.
 */
export function fillFromEnvironment(config: unknown, environment: NodeJS.ProcessEnv) {
  const problems: Problem[] = []
  const origins: Origin[] = []

  function substitute(text: string, path: Path) {
    const faults = new Set<string>()
    if (text.length > longestValue) faults.add(longValueFault)
    const filled = text.replace(reference, (found, name?: string, fallback?: string) => {
      if (found === '$${') return '${'
      const given = name === undefined ? undefined : environment[name]
      const value = typeof given === 'string' ? textFor(path, given) : undefined
      // As in a shell, the default also stands in for an empty value.
      if (fallback !== undefined && !value) return fallback
      if (name !== undefined && value !== undefined) {
        origins.push({ variable: name, path })
        return value
      }
      faults.add(
        name === undefined
          ? 'has a "${" that is not a ${NAME} or a ${NAME:-default}. Write "$${" to mean it literally'
          : `the environment variable ${name} is not set. Set it, or write the value here`,
      )
      return found
    })
    for (const fault of faults) problems.push(at(path, fault))
    return faults.size > 0 ? unresolved : filled
  }

  function fillText(text: string, path: Path) {
    const filled = substitute(text, path)
    if (filled === unresolved) return filled
    const [isOneReference, fallback] = oneReference.exec(text) ?? []
    if (!isOneReference) return filled

    const slot = slotAt(path)
    if (filled === '' && fallback && slot.length > 0 && !takesText(slot, '')) return omitted
    const { value, fault } = structured(slot, filled)
    if (fault) problems.push(at(path, fault))
    return value
  }

  function fill(value: unknown, path: Path, parents: readonly unknown[]): unknown {
    if (typeof value === 'string') return fillText(value, path)
    if (parents.includes(value)) {
      problems.push(at(path, 'contains itself. Remove the cycle'))
      return unresolved
    }
    const fillPart = (part: unknown, step: string | number) =>
      fill(part, [...path, step], [...parents, value])
    if (Array.isArray(value)) {
      const items: unknown[] = []
      for (const given of value) {
        const item = fillPart(given, items.length)
        if (item !== omitted) items.push(item)
      }
      return items
    }
    // An object with methods, such as a log destination, is code that must keep its identity.
    const isData = isPlainObject(value) && !('write' in value && typeof value.write === 'function')
    if (!isData) return value
    const entries = Object.entries(value).map(([key, part]) => [key, fillPart(part, key)])
    return Object.fromEntries(entries.filter(([, part]) => part !== omitted))
  }

  return { value: fill(config, [], []), problems, origins }
}
