import type { Settings } from '../config/schema/settings.js'
import { OAuthError } from '../core/oauth-error.js'
import { Params } from '../core/params.js'
import type { HttpRequest } from './route.js'

const isForm = /^application\/x-www-form-urlencoded\s*(?:;|$)/i

export const isJson = (contentType = ''): boolean =>
  /^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i.test(contentType)

export const queryOf = ({ query }: HttpRequest, { limits }: Settings) =>
  new Params(new URLSearchParams(query), limits)

export function formOf({ headers, body }: HttpRequest, { limits }: Settings): Params {
  if (body !== '' && !isForm.test(headers['content-type'] ?? '')) {
    throw new OAuthError('invalid_request', 'the body must be application/x-www-form-urlencoded', {
      status: 415,
    })
  }
  return new Params(new URLSearchParams(body), limits)
}
