import { anyone } from '../../../policy/index.js'
import { paths } from '../../core/urls.js'
import { type Endpoint, endpoint } from '../../http/endpoint.js'
import { asOAuthError } from '../../http/failure.js'
import { json, type Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { takesSelfRegistered } from '../../identity/self-registration/sources.js'
import { pushAuthorization } from '../authorize/pushed.js'
import { deviceAuthorization } from './device-authorization.js'
import { discovery } from './discovery.js'
import { introspection } from './introspection.js'
import { revocation } from './revocation.js'
import { revocationFeed } from './revocation-feed.js'
import { token } from './token.js'
import { userinfo } from './userinfo.js'

/** The policy is `anyone` because each endpoint authenticates its caller as its specification says. */
const endpoints: readonly Endpoint[] = [
  { name: 'token', methods: ['POST'], policy: anyone, rule: token, cors: true, refusesWith400: true },
  {
    name: 'userinfo',
    methods: ['GET', 'POST'],
    policy: anyone,
    rule: userinfo,
    cors: true,
    ignoresOtherBodies: true,
  },
  { name: 'revocation', methods: ['POST'], policy: anyone, rule: revocation, cors: true },
  { name: 'revocationFeed', methods: ['POST'], policy: anyone, rule: revocationFeed },
  { name: 'introspection', methods: ['POST'], policy: anyone, rule: introspection },
  {
    name: 'deviceAuthorization',
    methods: ['POST'],
    policy: anyone,
    rule: deviceAuthorization,
    refusesWith400: true,
  },
  {
    name: 'pushedAuthorization',
    methods: ['POST'],
    policy: anyone,
    rule: pushAuthorization,
    cors: true,
    status: 201,
  },
]

const published = (
  name: Route['name'],
  cors: NonNullable<Route['cors']>,
  document: () => object | Promise<object>,
): Route => ({
  name,
  methods: ['GET', 'HEAD'],
  policy: anyone,
  cors,
  outlivesDatabase: true,
  handle: async () => json(200, await document(), { 'cache-control': 'no-cache' }),
  fail: asOAuthError,
})

export function protocolRoutes(services: Services): Route[] {
  const { base } = services.urls
  // An agent that runs in a browser has no admin to list its origin.
  const hasAgents = takesSelfRegistered(services.settings)
  const cors = hasAgents ? 'anyOrigin' : true
  return [
    // RFC 8414 §3.1 puts the issuer's path after the well-known one, and §5 does the same for OpenID's.
    {
      ...published('discovery', cors, () => discovery(services)),
      alias: base ? paths.discovery + base : undefined,
    },
    {
      ...published('metadata', cors, () => discovery(services)),
      alias: base ? paths.metadata + base : undefined,
    },
    published('jwks', cors, async () => {
      // An API fetches this when it sees an unknown key, and caches the result, so it must be current.
      await services.keys.catchUp()
      return { keys: services.keys.published() }
    }),
    ...endpoints.map((each) =>
      endpoint(services, hasAgents && each.cors === true ? { ...each, cors: 'selfRegistered' } : each),
    ),
  ]
}
