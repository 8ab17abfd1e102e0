import { z } from 'zod'
import { quote } from '../../server/config/problem.js'
import { type Secret, secretSchema } from '../../server/config/secret.js'
import { instant } from '../../server/config/values.js'
import type { SourceOptions } from '../options.js'
import { type Field, readEach } from './field.js'
import { conform, prose } from './parts.js'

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

  const secret = conform(field, secretSchema, {
    [form]: valueIn(field.get('Value'), form),
    description: prose(field.get('Description')),
    expiration: readExpiration(field.get('Expiration'), options),
  })
  if (form === 'thumbprint') field.tell('note', 'needs mutualTls in the config')
  if (form === 'subjectName') field.tell('note', 'needs mutualTls.ca in the config')
  return secret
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

const time = String.raw`(?:[T ] ?(?<hour>\d\d?):(?<minute>\d\d)(?<second>:\d\d(?:\.\d+)?)? ?(?<half>[AP]M)?)?`
const zone = String.raw` ?(?<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?`
const yearFirst = new RegExp(String.raw`^(?<year>\d{4})[-/.](?<a>\d\d?)[-/.](?<b>\d\d?)${time}${zone}$`, 'i')
const yearLast = new RegExp(String.raw`^(?<a>\d\d?)[-/.](?<b>\d\d?)[-/.](?<year>\d{4})${time}${zone}$`, 'i')

/** A secret whose end cannot be read is refused: without it, the secret would last for ever. */
function readExpiration(field: Field, { dateOrder }: SourceOptions): string | undefined {
  if (field.isBlank) return undefined
  if (field.value instanceof Date) return conform(field, z.date(), field.value).toISOString()

  const written = field.requiredText().trim()
  const parts = (yearFirst.exec(written) ?? yearLast.exec(written))?.groups
  if (!parts) return conform(field, instant, written)

  const [a, b] = [Number(parts.a), Number(parts.b)]
  const evident = b > 12 || a === b ? 'mdy' : a > 12 ? 'dmy' : undefined
  const order = yearFirst.test(written) ? 'mdy' : (dateOrder ?? evident)
  if (!order) field.refuse(`${quote(written)} could start with the day or the month. Give --date-order`)

  const [month, day] = order === 'mdy' ? [a, b] : [b, a]
  return conform(field, instant, `${parts.year}-${twoDigits(month)}-${twoDigits(day)}T${isoTime(parts)}`)
}

const twoDigits = (number: number) => String(number).padStart(2, '0')

function isoTime({ hour = '0', minute = '00', second = ':00', half, zone = '' }: Record<string, string>) {
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour)
  const [, offsetHours = '+00', offsetMinutes = '00'] = /^([+-]\d\d):?(\d\d)?$/.exec(zone) ?? []
  return `${twoDigits(hours)}:${minute}${second}${offsetHours}:${offsetMinutes}`
}
