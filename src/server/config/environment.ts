// biome-ignore-all lint/suspicious/noTemplateCurlyInString: this is the config's own syntax
import { withoutFileMarks } from '../../wire/file-text.js'
import { longestValue, longValueFault } from './formats/memory-budget.js'
import { isPlainObject, mapValues } from './problems/draft.js'
import { at, type Path, type Problem } from './problems/problem.js'

const reference = /\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g

/** Replaces a value whose variable is missing. No schema accepts it, so no rule sees a partial value. */
const unresolved = Symbol('unresolved')

/**
 * Replaces `${NAME}` inside strings, and turns `$${` into a literal `${`. It runs once, after parsing, so a
 * variable's value is never parsed or expanded.
 */
export function fillFromEnvironment(config: unknown, environment: NodeJS.ProcessEnv) {
  const problems: Problem[] = []

  function fillText(text: string, path: Path) {
    const faults = new Set<string>()
    if (text.length > longestValue) faults.add(longValueFault)
    const filled = text.replace(reference, (found, name: string | undefined) => {
      if (found === '$${') return '${'
      const value = name === undefined ? undefined : environment[name]
      // A password stays whole here, because hashing decides which of its characters count.
      if (typeof value === 'string') return path.at(-1) === 'password' ? value : withoutFileMarks(value)
      faults.add(
        name === undefined
          ? 'has a "${" that is not a ${NAME}. Write "$${" to mean it literally'
          : `the environment variable ${name} is not set. Set it, or write the value here`,
      )
      return found
    })
    for (const fault of faults) problems.push(at(path, fault))
    return faults.size > 0 ? unresolved : filled
  }

  function fill(value: unknown, path: Path, parents: readonly unknown[]): unknown {
    if (typeof value === 'string') return fillText(value, path)
    if (parents.includes(value)) {
      problems.push(at(path, 'contains itself. Remove the cycle'))
      return unresolved
    }
    const fillPart = (part: unknown, step: string | number) =>
      fill(part, [...path, step], [...parents, value])
    if (Array.isArray(value)) return value.map(fillPart)
    // An object with methods, such as a log destination, is code that must keep its identity.
    const isData = isPlainObject(value) && !('write' in value && typeof value.write === 'function')
    return isData ? mapValues(value, fillPart) : value
  }

  return { value: fill(config, [], []), problems }
}
