import { anyone } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import { endpoint } from '../../http/endpoint.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { isRestricted } from '../../identity/sessions/restriction.js'
import { openSession } from '../interaction/open-session.js'
import { type Handoff, type HandoffTerms, resolveHandoff } from './link.js'
import { handoffPage } from './page.js'
import { requestHandoff } from './request.js'

export const handoffRoutes = (services: Services): Route[] => [
  endpoint(services, { name: 'handoff', methods: ['POST'], policy: anyone, rule: requestHandoff }),
  pageRoute(services, {
    name: 'handoffLink',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle: (context) => followLink(context, context.services),
  }),
]

async function followLink(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { store, urls } = services
  const token = context.params.required('token')
  const open = async (how: 'peek' | 'spend') => {
    const handoff = await resolveHandoff(services, await store.links[how]<HandoffTerms>('handoff', token))
    if (handoff) return handoff
    throw new OAuthError(
      'invalid_request',
      'this link has expired or has been used; go back to the app that you came from',
      { status: 410 },
    )
  }

  const handoff = await open('peek')
  if (mustAsk(context, handoff)) {
    const { user, authentication } = handoff.signIn
    const { name } = user.fromProviders?.[authentication.idp]?.claims ?? {}
    return context.show(
      handoffPage({
        action: urls.path('handoffLink'),
        hidden: { csrf: context.formToken(), token },
        username: typeof name === 'string' ? name : user.username,
        signedInAs: context.signedIn?.user.username,
      }),
    )
  }
  return signInBy(await open('spend'), context, services)
}

/** A prefetch must not spend the link. Anyone can send a link, so it asks before it ends another session. */
function mustAsk({ method, headers, signedIn }: RequestContext, { signIn: { user } }: Handoff): boolean {
  if (method === 'POST') return false
  return method === 'HEAD' || 'sec-purpose' in headers || (signedIn?.user.id ?? user.id) !== user.id
}

async function signInBy(
  { signIn, clientId, returnUrl }: Handoff,
  context: RequestContext,
  services: Services,
) {
  const { user } = signIn
  const earlier = context.signedIn?.session
  const hasOwnSignIn = earlier?.authentication.userId === user.id && !isRestricted(earlier.authentication)
  if (!hasOwnSignIn) await openSession(context, services, signIn)
  context.note({ event: 'handed off', sub: user.id, clientId })
  return context.go(returnUrl)
}
