import { quote } from '../../server/config/problems/problem.js'
import { type Secret, secretSchema } from '../../server/config/schema/secret.js'
import { parseInstant } from '../core/instant.js'
import type { SourceOptions } from '../core/options.js'
import { type Field, readEach } from './field.js'
import { displayText, parseWith } from './parts.js'

/** IdentityServer4's types of secret, and the config's key for each. */
const forms = new Map([
  ['sharedsecret', 'hash'],
  ['x509thumbprint', 'thumbprint'],
  ['x509name', 'subjectName'],
  ['x509certificatebase64', 'certificate'],
  ['jwk', 'jwk'],
])

const formOf = (secret: Field) => forms.get(secret.get('Type').text()?.trim().toLowerCase() ?? 'sharedsecret')

export const readSecrets = (list: Field, options: SourceOptions): Secret[] =>
  readEach(list.items(), 'dropped', (secret) => readSecret(secret, options))

function readSecret(field: Field, options: SourceOptions): Secret {
  field.expectKeys(['Value', 'Type', 'Description', 'Expiration'])
  const type = field.get('Type')
  const form = formOf(field) ?? type.refuse(`secrets of type ${quote(type.requiredText())} are not supported`)

  return parseWith(field, secretSchema, {
    [form]: valueIn(field.get('Value'), form),
    description: displayText(field.get('Description')),
    expiration: readExpiration(field.get('Expiration'), options),
  })
}

function valueIn(field: Field, form: string): string {
  // Windows puts an invisible mark before a thumbprint that is copied from its certificate dialog.
  const value = field.requiredText().replaceAll('\u200e', '').trim()
  if (form === 'hash' && !secretSchema.safeParse({ hash: value }).success) {
    const later = 'It also tries no secret after this one, and those do work here'
    field.refuse(
      `is not the base64 of a SHA-256 or SHA-512 hash, so IdentityServer4 never matches it. ${later}`,
    )
  }
  return value
}

/** A secret with an unreadable expiration is refused, because it would otherwise last for ever. */
function readExpiration(field: Field, { dateOrder }: SourceOptions): string | undefined {
  const written = field.text()?.trim()
  if (written === undefined) return undefined

  const time = parseInstant(written, dateOrder)
  if (time === 'invalid') field.refuse('expected a date such as 2027-06-01 or 2027-06-01T12:00:00Z')
  if (time === 'ambiguous')
    field.refuse(`${quote(written)} could start with the day or the month. Give --date-order`)
  return new Date(time).toISOString()
}
