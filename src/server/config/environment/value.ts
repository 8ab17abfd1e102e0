import { withoutFileMarks } from '../../../wire/file-text.js'
import { parseJson } from '../formats/json.js'
import { createMemoryBudget } from '../formats/memory-budget.js'
import { ConfigError, type Path } from '../problems/problem.js'
import { type Slot, slotBelow, takesKeys, takesList, takesText } from './slot.js'

/** Replaces a value that a variable could not give. No schema accepts it, so no rule sees a partial value. */
export const unresolved = Symbol('unresolved')

export type Reading = { readonly value: unknown; readonly fault?: string }

const refused = (fault: string): Reading => ({ value: unresolved, fault })

/** A password stays whole, because hashing decides which of its characters count. */
export const textFor = (path: Path, variable: string): string =>
  path.at(-1) === 'password' ? variable : withoutFileMarks(variable)

/**
 * Reads a variable's text as the list or the keys that `slot` needs. Where the text is valid as it is, it stays
 * text, so that a password or a name can never become anything else.
 */
export function structured(slot: Slot, text: string): Reading {
  if (!(takesList(slot) || takesKeys(slot)) || takesText(slot, text)) return { value: text }
  if (looksLikeJson(text)) return jsonIn(text)
  if (takesKeys(slot)) return refused('expected keys with values in JSON, such as {"key": "value"}')
  // An empty list often means "any", which a variable that was left empty by mistake must not bring about.
  if (text.trim() === '') return refused('is empty. Give a value, or [] for an empty list')

  const item = slotBelow(slot, 0)
  if (!takesKeys(item)) return { value: text.split(/[,\n]/).flatMap((part) => part.trim() || []) }
  // Only a secret is text that stands for keys. It may hold a comma, and each half would be a weaker secret.
  return takesText(item, text)
    ? { value: [text] }
    : refused('expected a list in JSON, such as [{"key": "value"}]')
}

export const looksLikeJson = (text: string) => /^\s*[[{]/.test(text)

export function jsonIn(text: string): Reading {
  try {
    return { value: parseJson(text, 'a variable', createMemoryBudget('use a config file')).value }
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    return refused(error.problems[0]?.message ?? 'not valid JSON')
  }
}
