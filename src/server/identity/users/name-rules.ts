import { randomBytes } from 'node:crypto'
import type { ProfileField } from '../../config/schema/accounts.js'
import type { Claims } from '../../config/schema/values.js'
import type { Fault } from '../../core/invalid-input.js'
import { cleanText } from '../../core/typed-text.js'

const maxNameLength = 254

/** RFC 5322's dot-atom, with RFC 6531's letters. Quoted forms are refused: they could add a recipient. */
const emailShape = /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~.-]+@[\p{L}\p{M}\p{N}-]+(?:\.[\p{L}\p{M}\p{N}-]+)*$/u

/** Accepts more than `isEmail`, so that an import keeps the email addresses that another server let in. */
export const looksLikeEmail = (text: string): boolean => text.length <= maxNameLength && emailShape.test(text)

/** A dot stands between other characters, and so does a hyphen in a domain's label (RFC 5321 §4.1.2). */
const strayPunctuation = /^\.|\.[.@]|@(?:.*\.)?-|@.*-(?:\.|$)/

export const isEmail = (text: string): boolean => looksLikeEmail(text) && !strayPunctuation.test(text)

export const emailFaults = (email: string, field = 'email'): Fault[] =>
  isEmail(email) ? [] : [{ field, code: 'InvalidEmail' }]

/** A username is either a valid email address or has no "@", so that it cannot imitate an email address. */
export const usernameFaults = (username: string, field = 'username'): Fault[] =>
  isEmail(username) || /^[\p{L}\p{M}\p{N}._+'-]{1,254}$/u.test(username)
    ? []
    : [{ field, code: 'InvalidUserName' }]

/** Returns a name such as `mia-3f9a61c2`. The suffix keeps an outsider from choosing a name that matters here. */
export function generatedUsername(name: string | undefined, fallback: string): string {
  const stem = /^[\p{L}\p{N}._-]{1,40}/u.exec(name ?? '')?.[0] ?? fallback
  return `${stem}-${randomBytes(4).toString('hex')}`
}

/** Converts the submitted `accounts.fields` to claims. An empty field gives no claim. */
export function readProfileFields(
  fields: readonly ProfileField[],
  typed: (name: string) => string,
): { claims: Claims; faults: Fault[] } {
  const values = fields.map((field) => ({ ...field, value: cleanText(typed(field.name)) }))
  return {
    claims: Object.fromEntries(values.filter(({ value }) => value).map(({ name, value }) => [name, value])),
    faults: values.flatMap(({ name: field, value, required, maxLength }): Fault[] => {
      if (value === '') return required ? [{ field, code: 'Required' }] : []
      if (value.length > maxLength) return [{ field, code: 'TooLong', limit: maxLength }]
      return /\p{Cc}/u.test(value) ? [{ field, code: 'InvalidText' }] : []
    }),
  }
}
