import { anyone } from '../../../policy/index.js'
import { discovery } from '../../protocol/discovery.js'
import { token } from '../../protocol/token.js'
import { userinfo } from '../../protocol/userinfo.js'
import type { Services } from '../../services.js'
import { endpoint } from '../endpoint.js'
import { asOAuthError } from '../failure.js'
import { json, type Route } from '../route.js'

const published = (name: Route['name'], document: () => object): Route => ({
  name,
  methods: ['GET', 'HEAD'],
  policy: anyone,
  outlivesDatabase: true,
  handle: () => json(200, document(), { 'cache-control': 'no-cache' }),
  fail: asOAuthError,
})

export const protocolRoutes = (services: Services): Route[] => [
  published('discovery', () => discovery(services)),
  published('jwks', () => ({ keys: services.keys.published() })),
  endpoint(services, { name: 'token', methods: ['POST'], policy: anyone, refusesWith400: true, rule: token }),
  endpoint(services, { name: 'userinfo', methods: ['GET', 'POST'], policy: anyone, rule: userinfo }),
]
