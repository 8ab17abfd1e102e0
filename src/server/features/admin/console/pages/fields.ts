import { at, ConfigError, type Problem } from '../../../../config/problems/problem.js'
import { parseShallowJson } from '../../../../core/shallow-json.js'

/** One input of a form, and how its text stands for a value. */
export interface FieldSpec {
  readonly name: string
  readonly label: string
  readonly kind:
    | 'text'
    | 'password'
    | 'number'
    | 'days'
    | 'area'
    | 'lines'
    | 'json'
    | 'flag'
    | 'select'
    | 'choices'
  readonly hint?: string | undefined
  /** The options of a `select` or of `choices`: values, or values with their labels. */
  readonly options?: readonly (string | readonly [value: string, label: string])[]
  /** For `choices`, the label of an extra input that takes a value which is not offered. */
  readonly other?: string
  /** Marks a value that the entry holds but that is not among the options. */
  readonly notOffered?: string
  /** Whether an empty input means an empty string. Otherwise it means the default. */
  readonly mayBeEmpty?: boolean
  /** A value that means the same as none, and so is shown as an empty input. */
  readonly sameAsEmpty?: string
  readonly required?: boolean
  /** The input takes a whole row. */
  readonly wide?: boolean
}

export interface FieldGroup {
  readonly title: string
  readonly fields: readonly FieldSpec[]
  /** The group starts collapsed, unless one of its inputs has an error. */
  readonly folded?: boolean
}

/** The text in each of a form's inputs. Several values with one name are joined as lines. */
export type Typed = Readonly<Record<string, string>>

type Details = Omit<FieldSpec, 'name' | 'label' | 'kind' | 'hint'>

const ofKind =
  (kind: FieldSpec['kind']) =>
  (name: string, label: string, hint?: string, details?: Details): FieldSpec => ({
    name,
    label,
    kind,
    hint,
    ...details,
  })

export const field = {
  text: ofKind('text'),
  password: ofKind('password'),
  number: ofKind('number'),
  /** It shows days, and its value is in seconds. */
  days: ofKind('days'),
  area: ofKind('area'),
  lines: ofKind('lines'),
  json: ofKind('json'),
  flag: ofKind('flag'),
  select: ofKind('select'),
  choices: ofKind('choices'),
}

export const fieldsIn = (groups: readonly FieldGroup[]) => groups.flatMap(({ fields }) => fields)

export const linesOf = (text = ''): string[] => [
  ...new Set(
    text
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean),
  ),
]

/** A day in seconds, the unit of every lifetime. */
export const day = 86_400

function textOf({ kind, sameAsEmpty }: FieldSpec, value: unknown): string {
  if (value === undefined || value === null || value === false || value === sameAsEmpty) return ''
  if (kind === 'days') return String(Number(value) / day)
  if (kind === 'json') return Object.keys(value).length === 0 ? '' : JSON.stringify(value, null, 2)
  return Array.isArray(value) ? value.join('\n') : String(value)
}

export const typedFrom = (fields: readonly FieldSpec[], values: object): Typed =>
  Object.fromEntries(fields.map((spec) => [spec.name, textOf(spec, Reflect.get(values, spec.name))]))

function readField({ kind, mayBeEmpty }: FieldSpec, typed: string): unknown {
  if (kind === 'flag') return typed !== ''
  if (kind === 'lines' || kind === 'choices') return linesOf(typed)

  // The operation refuses NaN, and knows the upper limit.
  if (kind === 'days') return /^\d+$/.test(typed.trim()) ? Number(typed) * day : Number.NaN

  const text = kind === 'password' ? typed : typed.trim()
  if (text === '') return mayBeEmpty ? '' : undefined
  return kind === 'json' ? parseShallowJson(text) : text
}

/** Parses the inputs into values. The operation that gets them checks whether they are allowed. */
export function valuesFrom(fields: readonly FieldSpec[], typed: Typed): Record<string, unknown> {
  const values: Record<string, unknown> = {}
  const problems: Problem[] = []
  for (const spec of fields) {
    const text = typed[spec.name] ?? ''
    if (spec.kind === 'select' && text && !spec.options?.some((option) => [option].flat()[0] === text))
      problems.push(at([spec.name], 'choose one of those that are offered'))
    try {
      values[spec.name] = readField(spec, text)
    } catch {
      problems.push(at([spec.name], 'is not valid JSON, or is nested too deeply'))
    }
  }
  if (problems.length > 0) throw new ConfigError(problems)
  return values
}
