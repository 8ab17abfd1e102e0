import { z } from 'zod'
import { withoutFileMarks } from '../../../wire/file-text.js'

// `${NAME}` always yields text, so numbers and booleans may be written as text too.

export const wholeNumber = (min: number, max = 2 ** 31 - 1) =>
  z
    .union(
      [
        z.number(),
        z
          .string()
          .regex(/^-?\d+$/)
          .transform(Number),
      ],
      'expected a whole number',
    )
    .pipe(z.number().refine(Number.isInteger, 'expected a whole number').min(min).max(max))

export const seconds = wholeNumber(1)

export const flag = z.union(
  [z.boolean(), z.stringbool({ truthy: ['true'], falsy: ['false'] })],
  'expected true or false',
)

export const text = z
  .string()
  .min(1, 'must not be empty')
  .regex(/^\P{Cc}*$/u, 'must not hold control characters')

/** A secret is often read from a file, whose final line break is no part of it. */
export const secretString = z.string().overwrite(withoutFileMarks).min(1, 'must not be empty')

export const secretText = secretString.regex(/^\P{Cc}*$/u, 'must not hold control characters')

/** Such names are compared exactly, so a stray space would silently match nothing. */
export const exactName = text.refine(
  (name) => name === name.trim(),
  'has a space at its start or end. Remove it',
)

export const listOf = <Item extends z.ZodType>(item: Item) => z.array(item).default([])

/** Accepts an IdentityServer4 enum by its name in any case, or by its number, which is its index in `names`. */
export const dotNetEnum = <const Name extends string>(...names: readonly Name[]) =>
  z.union([z.string(), z.number()]).transform((given, context) => {
    const wanted = String(given).toLowerCase()
    const found = names.find((name, index) => wanted === name.toLowerCase() || wanted === String(index))
    if (found === undefined) context.addIssue(`expected one of ${names.join(', ')}`)
    return found ?? z.NEVER
  })

const withoutZone = /T[\d:.]+$/

/** A date or a date and time, in UTC unless it names a zone. */
export const instant = z
  .union(
    [z.date(), z.iso.date(), z.iso.datetime({ offset: true, local: true })],
    'expected a date such as 2027-06-01 or 2027-06-01T12:00:00Z',
  )
  .transform((given) =>
    new Date(typeof given === 'string' && withoutZone.test(given) ? `${given}Z` : given).toISOString(),
  )

export const webUrl = text.pipe(z.url({ protocol: /^https?$/, error: 'expected an http or https URL' }))

/** Where a key takes `{ file }`, its value can be kept in a file of up to 16 MB, in place of the config. */
export const fileReference = z.strictObject({
  /** The value is read from the file at this path. */
  file: text,
})

export const textOrFile = z.union([z.string().min(1), fileReference], 'expected text, or { file }')

/** RFC 6749 §3.3 defines the characters of a scope. */
export const scopeName = z
  .string()
  .regex(/^[\x21\x23-\x5b\x5d-\x7e]+$/, 'a scope is printable ASCII, without spaces, quotes or backslashes')

export const signingAlgorithms = ['RS256', 'PS256', 'ES256', 'EdDSA'] as const
export const signingAlgorithm = z.enum(signingAlgorithms)
export type SigningAlgorithm = (typeof signingAlgorithms)[number]

export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json }
export type Claims = Readonly<Record<string, Json>>
export const claims: z.ZodType<Claims, Claims> = z.record(text, z.json())

export const properties = z.record(z.string(), z.string()).default({})
