import type { z } from 'zod'
import { formatPath, type Problem, quote } from '../../server/config/problems/problem.js'
import { parseShape } from '../../server/config/problems/shape-problems.js'
import { type SigningAlgorithm, signingAlgorithms } from '../../server/config/schema/values.js'
import type { DefinitionKind } from '../../server/store/engine/tables.js'
import { type Field, readEach } from './field.js'

// These read the parts that clients, scopes and resources have in common.

/** Parses `value` with one of the config's schemas, and refuses `field` if that fails. */
export function parseWith<Output>(field: Field, schema: z.ZodType<Output>, value: unknown): Output {
  const { data, problems } = parseShape(schema, value)
  return data ?? refuseFor(field, problems)
}

/** The config's keys differ from IdentityServer4's only in case, so a problem's path leads to its source line. */
export function refuseFor(field: Field, [problem]: readonly Problem[]): never {
  const [key, ...rest] = problem?.path ?? []
  const part = typeof key === 'string' ? field.get(key) : field
  const message = `${rest.length > 0 ? `${formatPath(rest)} ` : ''}${problem?.message}`
  return (part.isBlank ? field : part).refuse(message)
}

/** Reads an optional value. An invalid one is dropped, and the entry is kept. */
export function optional<Output>(field: Field, schema: z.ZodType<Output>): Output | undefined {
  if (field.isBlank) return undefined
  return readEach([field], 'dropped', () => parseWith(field, schema, field.text()?.trim()))[0]
}

/** Trims a name. Names are matched exactly, so one with a stray space never matched what was meant. */
export function trimmedName(field: Field, schema: z.ZodType<string>): string {
  const written = field.requiredText()
  const name = parseWith(field, schema, written.trim())
  if (name !== written) field.report('note', `${quote(written)} lost the space around it`)
  return name
}

/** Reads display text, and replaces its control characters with spaces. */
export function displayText(field: Field): string | undefined {
  const [written] = readEach([field], 'dropped', () => field.text())
  const oneLine = written?.replace(/\p{Cc}+/gu, ' ')
  if (oneLine !== written) field.report('note', 'its line breaks and other control characters became spaces')
  return oneLine
}

/** Reads the named flags of `entry`. Missing ones get the schema's defaults. */
export const flags = (entry: Field, names: readonly string[]) =>
  Object.fromEntries(names.map((name) => [camelCase(name), entry.get(name).flag()]))

export const camelCase = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1)

export function properties(field: Field): Record<string, string> {
  if (!field.isSection && !field.isBlank) field.report('dropped', 'expected keys with values')
  return Object.fromEntries(readEach(field.children(), 'dropped', (item) => [item.key, item.text() ?? '']))
}

/** The tables hold this list as text, joined by commas. */
export function algorithms(field: Field): SigningAlgorithm[] {
  const given = field.isSection ? field.items().map((item) => item.requiredText()) : field.text()?.split(',')
  const names = (given ?? []).map((name) => name.trim()).filter(Boolean)
  const supported = signingAlgorithms.filter((algorithm) => names.includes(algorithm))

  for (const name of names.filter((name) => !supported.some((algorithm) => algorithm === name))) {
    const instead = supported.length > 0 ? supported.join(' or ') : "the config's signing.algorithm"
    field.report('dropped', `${quote(name)} is not supported. Its tokens will be signed with ${instead}`)
  }
  return supported
}

/** No import may grant or redefine a scope of the server's own APIs. */
export const isOwnScope = (name: string): boolean => name.startsWith('postern.')

/** Returns the key under which a name must be unique. API scopes and identity resources share one namespace. */
export const uniqueKeyOf = ({ kind, name }: { kind: DefinitionKind; name: string }): string =>
  `${kind === 'identityResources' ? 'apiScopes' : kind} ${name}`
