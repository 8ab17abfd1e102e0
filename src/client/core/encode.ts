import { isRecord } from '../../wire/options.js'
import { isStream, type OutgoingRequest } from './outgoing-request.js'
import { JSON_TYPE } from './result.js'

type Value = string | number | boolean

/** A list repeats its name, and `undefined` or `null` leaves it out. */
export type Fields = Readonly<Record<string, Value | readonly Value[] | undefined | null>>

const FORM_TYPE = /^application\/x-www-form-urlencoded\s*(;|$)/i

export function formOf(fields: Readonly<Record<string, unknown>>): URLSearchParams {
  const form = new URLSearchParams()
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values ?? []].flat()) {
      if (typeof value === 'object')
        throw new TypeError(`"${name}" must be text, a number, a boolean or a list`)
      form.append(name, String(value))
    }
  }
  return form
}

/** Encodes a request body. `defaultType` applies if neither the call nor the body has a content type. */
export function encode(body: unknown, headers: Headers, defaultType?: string): OutgoingRequest['body'] {
  if (body === undefined) return null
  if (defaultType && !headers.has('content-type') && !hasOwnType(body))
    headers.set('content-type', defaultType)
  if (isEncoded(body)) return body

  const type = headers.get('content-type') ?? 'application/json'
  headers.set('content-type', type)
  if (JSON_TYPE.test(type)) return JSON.stringify(body)
  if (FORM_TYPE.test(type) && isRecord(body)) return formOf(body)
  throw new TypeError(`A body of type ${type} must be given as text, bytes or a stream`)
}

const hasOwnType = (body: unknown) =>
  body instanceof FormData || body instanceof URLSearchParams || (body instanceof Blob && body.type !== '')

const isEncoded = (body: unknown): body is NonNullable<RequestInit['body']> =>
  typeof body === 'string' ||
  ArrayBuffer.isView(body) ||
  isStream(body) ||
  [ArrayBuffer, Blob, FormData, URLSearchParams].some((type) => body instanceof type)
