import { isPlainObject } from '../../config/problems/draft.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { parseShallowJson } from '../../core/shallow-json.js'
import { methodNotAllowed } from '../../http/failure.js'
import type { HttpRequest, Route } from '../../http/route.js'
import { createRouter } from '../../http/router.js'
import type { Services } from '../../http/services.js'
import { createAuthenticator } from './authenticate.js'
import { refusal } from './context.js'
import { endpoints } from './endpoints.js'
import { ScimError } from './protocol/error.js'
import { parametersIn } from './protocol/query.js'
import { scimError } from './responses.js'

/** Returns the handler of every request below `/scim/v2`. */
export function createDispatcher(services: Services): Route['handle'] {
  const authenticate = createAuthenticator(services)
  const endpointsAt = createRouter(endpoints, services.urls.path('scim'))

  return async (request) => {
    const context = await authenticate(request)
    // A base URL that was entered with a slash at its end gives two in a row.
    const found = endpointsAt(request.path.replace(/\/{2,}/g, '/'))
    if (found.length === 0) throw refusal(404, 'there is nothing at this address')
    const match = found.find(({ entry }) => entry.method === request.method)
    if (!match) throw methodNotAllowed(found.map(({ entry }) => entry.method))

    const {
      entry,
      pathParams: { id = '' },
    } = match
    request.note({ operation: `${entry.method} ${entry.path}` })
    try {
      return await entry.handle({
        context,
        id,
        parameters: parametersIn(request.query),
        body: () => messageIn(request),
      })
    } catch (error) {
      const refused =
        error instanceof InvalidInput
          ? new ScimError('invalidValue', error.message.replace(/^: /, ''))
          : error
      if (!(refused instanceof ScimError)) throw error
      request.note({ error: refused.scimType, reason: refused.message })
      return scimError(refused.status, refused.message, refused.scimType)
    }
  }
}

/** RFC 7644 §3.1 names `application/scim+json`. Many clients send `application/json`. */
function messageIn({ headers, body }: HttpRequest): Record<string, unknown> {
  if (!/^application\/(?:scim\+)?json\s*(?:;|$)/i.test(headers['content-type'] ?? 'application/json'))
    throw refusal(415, 'the body must be application/scim+json or application/json')
  try {
    const message = parseShallowJson(body.replace(/^\ufeff/, ''))
    if (isPlainObject(message)) return message
  } catch (error) {
    if (error instanceof RangeError) throw new ScimError('invalidSyntax', error.message)
    // The parser's message would quote the body, which may hold a password.
  }
  throw new ScimError('invalidSyntax', 'the body is not a JSON object')
}
