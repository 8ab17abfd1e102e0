import { setTimeout as delay } from 'node:timers/promises'
import { anyone } from '../../../policy/index.js'
import { OAuthError } from '../../core/oauth-error.js'
import { endpoint } from '../../http/endpoint.js'
import { GuidedError } from '../../http/guidance.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { isRestricted } from '../../identity/sessions/restriction.js'
import { usernameOf } from '../../identity/sessions/sessions.js'
import type { KeptSession } from '../../store/repositories/sessions.js'
import { openSession } from '../interaction/open-session.js'
import { signOut } from '../logout/end-session.js'
import { signedOutPage } from '../logout/pages.js'
import { stayUrlOf } from '../logout/stay-url.js'
import { type Handoff, type HandoffTerms, resolveHandoff } from './link.js'
import { handoffPage } from './page.js'
import { requestHandoff } from './request.js'

/** An app that follows the revocation feed, at any node, has heard of an ended session after this long. */
const FEED_DELAY_MS = 300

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
    const refusal = new OAuthError(
      'invalid_request',
      'this link has expired or has been used; go back to the app that you came from',
      { status: 410 },
    )
    // Someone who comes Back to a link that they have used is still signed in to its app.
    const url = await stayUrlOf(services, context)
    const app = URL.canParse(url) ? { name: new URL(url).host, url } : undefined
    throw new GuidedError(refusal, { situation: 'linkExpired', app })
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
        signedInAs: context.heldSession && (await usernameOf(services, context.heldSession)),
        stayUrl: await stayUrlOf(services, context),
      }),
    )
  }
  return signInBy(await open('spend'), context, services)
}

/** A prefetch must not spend the link. Anyone can send a link, so it asks before it ends another session. */
function mustAsk({ method, headers, heldSession }: RequestContext, { signIn: { user } }: Handoff): boolean {
  if (method === 'POST') return false
  return (
    method === 'HEAD' ||
    'sec-purpose' in headers ||
    (heldSession?.authentication.userId ?? user.id) !== user.id
  )
}

async function signInBy(
  { signIn, clientId, returnUrl }: Handoff,
  context: RequestContext,
  services: Services,
) {
  const { user } = signIn
  const { signedIn, heldSession } = context
  const frames =
    heldSession && heldSession.authentication.userId !== user.id
      ? await signOutOther(heldSession, context)
      : []
  const hasOwnSignIn = signedIn?.user.id === user.id && !isRestricted(signedIn.session.authentication)
  if (!hasOwnSignIn) await openSession(context, services, signIn)
  context.note({ event: 'handed off', sub: user.id, clientId })
  return frames.length > 0
    ? context.show(signedOutPage({ frames, returnTo: returnUrl }))
    : context.go(returnUrl)
}

/** The target app starts no sign-in while it has the other user's, so it must hear before the browser arrives. */
async function signOutOther({ id, clientIds }: KeptSession, context: RequestContext) {
  const { frames } = await signOut({ frames: [] }, id, context, context.services)
  if (clientIds.length > 0) await delay(FEED_DELAY_MS)
  return frames
}
