import type { Settings } from '../config/schema/settings.js'
import { OAuthError } from '../core/oauth-error.js'
import { Params } from '../core/params.js'
import type { HttpRequest } from './route.js'

const isForm = /^application\/x-www-form-urlencoded\s*(?:;|$)/i

export const isJson = (contentType = ''): boolean =>
  /^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i.test(contentType)

export const queryOf = ({ query }: HttpRequest, { limits }: Settings) =>
  new Params(new URLSearchParams(query), limits)

export const hasForm = ({ headers }: HttpRequest): boolean => isForm.test(headers['content-type'] ?? '')

export function formOf(request: HttpRequest, { limits }: Settings): Params {
  const { body } = request
  if (body !== '' && !hasForm(request)) {
    throw new OAuthError('invalid_request', 'the body must be application/x-www-form-urlencoded', {
      status: 415,
    })
  }
  return new Params(new URLSearchParams(body), limits)
}
