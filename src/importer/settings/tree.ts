import type { Node } from 'jsonc-parser'
import { parseJsonTree } from '../../server/config/formats/json.js'
import { longestValue, longValueFault, type MemoryBudget } from '../../server/config/formats/memory-budget.js'
import { lineFinder, unreadable } from '../../server/config/formats/source.js'
import type { Path } from '../../server/config/problems/problem.js'
import type { Place, Report } from '../core/findings.js'
import { Field } from '../definitions/field.js'

/** JSON as .NET's configuration holds it: every value is text, and a list is a section with the keys 0, 1, 2. */
export interface Setting {
  readonly key: string
  place: Place
  text?: string
  /** The keys are in lower case. */
  readonly children: Map<string, Setting>
}

/** The bytes of heap that a key takes besides its tokens, here and in the entry that is made of it. */
const heapPerKey = 500

export function parseSettings(text: string, file: string, budget: MemoryBudget): Setting {
  const json = parseJsonTree(text, file, budget)
  if (json?.type !== 'object' && json?.type !== 'array') {
    throw unreadable(file, { message: 'holds no settings. Expected JSON that starts with "{"' })
  }
  const lineAt = lineFinder(text)
  const placeOf = (node: Node): Place => ({ file, line: lineAt(node.offset) })

  function fill(setting: Setting, node: Node): void {
    if (node.type === 'array') {
      for (const [index, item] of (node.children ?? []).entries()) {
        fill(ensureChild(setting, String(index), placeOf(item)), item)
      }
    } else if (node.type === 'object') {
      for (const { children: [key, value] = [] } of node.children ?? []) {
        // "A:B" is short for B inside A, as `dotnet user-secrets` writes it.
        const steps = String(key?.value).split(':')
        budget.spend(file, steps.length * heapPerKey)
        if (key && value)
          fill(
            steps.reduce((at, step) => ensureChild(at, step, placeOf(key)), setting),
            value,
          )
      }
    } else if (node.length > longestValue) {
      throw unreadable(file, { line: placeOf(node).line, message: `this value ${longValueFault}` })
    } else if (setting.text === undefined) {
      // A number is kept as written, so that a long id keeps all its digits.
      setting.text =
        node.type === 'number' ? text.slice(node.offset, node.offset + node.length) : String(node.value ?? '')
    } else {
      const message = `this key is also given on line ${setting.place.line}, and case does not count. Remove one`
      throw unreadable(file, { line: placeOf(node).line, message })
    }
  }

  const root: Setting = { key: '', place: { file }, children: new Map() }
  fill(root, json)
  if (isTooDeep(root))
    throw unreadable(file, { message: 'nests its keys too deep. Check the colons in them' })
  return root
}

const isTooDeep = ({ children }: Setting, depth = 0): boolean =>
  depth > 64 || [...children.values()].some((child) => isTooDeep(child, depth + 1))

function ensureChild(parent: Setting, key: string, place: Place): Setting {
  const child = childOf(parent, key) ?? { key, place, children: new Map() }
  parent.children.set(key.toLowerCase(), child)
  return child
}

export const childOf = (setting: Setting | undefined, key: string): Setting | undefined =>
  setting?.children.get(key.toLowerCase())

export const childrenOf = (setting: Setting | undefined): Setting[] => [...(setting?.children.values() ?? [])]

export const plainObject = (setting: Setting): Record<string, unknown> =>
  Object.fromEntries(childrenOf(setting).map((child) => [child.key, plainValue(child)]))

const plainValue = (setting: Setting) => (setting.children.size > 0 ? plainObject(setting) : setting.text)

export function placeWithin(setting: Setting, [step, ...rest]: Path): Place {
  const child = step === undefined ? undefined : childOf(setting, String(step))
  return child ? placeWithin(child, rest) : setting.place
}

export const fieldOf = (setting: Setting, label: string, report: Report): Field =>
  new Field(plainValue(setting), { label, report, placeOf: (path) => placeWithin(setting, path) })
