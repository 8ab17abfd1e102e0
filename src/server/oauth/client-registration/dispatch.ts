import type { ClientRegistration } from '../../config/schema/client-registration.js'
import { parseShallowJson } from '../../core/shallow-json.js'
import { type HttpRequest, json, noCache, type Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { invalidMetadata } from '../../identity/self-registration/metadata.js'
import { actingAs } from '../../store/index.js'
import type { RegistrationContext } from './context.js'
import { createLimits } from './limits.js'
import { deleteClient, readClient, updateClient } from './manage.js'
import { registerClient } from './register.js'

/** The content type is not checked. No cookie counts here, so another site's form gains nothing by that. */
function jsonIn({ body }: HttpRequest): unknown {
  try {
    return parseShallowJson(body)
  } catch (error) {
    // The parser's message would quote the body, which may hold a secret.
    throw invalidMetadata(error instanceof RangeError ? error.message : 'the body must be a JSON object')
  }
}

export function createDispatcher(services: Services, options: ClientRegistration): Route['handle'] {
  const limits = createLimits(services, options)

  return async (request) => {
    const { method, headers, address, id: requestId, note } = request
    const { clientId } = request.pathParams
    const context: RegistrationContext = {
      services: actingAs(services, { via: 'token', clientId, address, requestId }),
      options,
      limits,
      token: /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1],
      address,
      body: () => jsonIn(request),
      note,
    }
    if (clientId === undefined) return json(201, await registerClient(context))
    if (method === 'GET') return json(200, await readClient(context, clientId))
    if (method === 'PUT') return json(200, await updateClient(context, clientId))
    await deleteClient(context, clientId)
    return { status: 204, headers: noCache }
  }
}
