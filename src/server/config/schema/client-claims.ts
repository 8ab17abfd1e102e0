import { z } from 'zod'
import { type Claims, claims, flag, type Json, text } from './values.js'

const numeric = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i

/** Converts a value to the type named by `valueType`, such as http://www.w3.org/2001/XMLSchema#integer. */
function typed(value: string, valueType: string): Json | undefined {
  const type = valueType.toLowerCase().replace(/^.*#/, '')
  if (type === 'boolean') return flag.safeParse(value).data
  if (type === 'double') return numeric.test(value) ? z.number().safeParse(Number(value)).data : undefined
  if (/^u?integer(?:32|64)?$/.test(type)) {
    return numeric.test(value) ? z.int().safeParse(Number(value)).data : undefined
  }
  if (type !== 'json' && type !== 'json_array') return value
  try {
    return JSON.parse(value)
  } catch {
    return undefined
  }
}

const listedClaim = z
  .strictObject({
    /** The claim has this name. A name that is listed several times becomes one claim with a list of values. */
    type: text,
    /** The claim has this value. */
    value: z.union([z.string(), z.number(), z.boolean()]),
    /** Converts the value to this .NET claim type, such as `boolean`, `integer`, `double` or `json`. */
    valueType: text.optional(),
  })
  .transform(({ type, value: given, valueType }, context) => {
    const value = valueType === undefined ? given : typed(String(given), valueType)
    if (value !== undefined) return { type, value }
    context.addIssue({ code: 'custom', path: ['value'], message: 'does not fit its valueType. Change one' })
    return z.NEVER
  })

/** A type that is listed several times becomes one claim with a list of values, as in a token. */
const claimList = z.array(listedClaim).transform((list): Claims => {
  const byType = new Map<string, Json[]>()
  for (const { type, value } of list) byType.set(type, [...(byType.get(type) ?? []), value])
  return Object.fromEntries(
    Array.from(byType, ([type, values]) => [type, values.length > 1 ? values : (values[0] ?? null)]),
  )
})

/** Accepts a map of claims, or a list of them as IdentityServer4 writes it. */
export const clientClaims = z.union(
  [claims, claimList],
  'expected keys with values, or a list of { type, value }',
)
