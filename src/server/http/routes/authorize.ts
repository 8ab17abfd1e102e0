import { anyone } from '../../../policy/index.js'
import { authorize } from '../../protocol/authorize/index.js'
import { openPending } from '../../protocol/authorize/pending.js'
import type { Services } from '../../services.js'
import { pageRoute } from '../page-route.js'
import type { Route } from '../route.js'

export const authorizeRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'authorize',
    methods: ['GET'],
    policy: anyone,
    handle: async (visit) => visit.go(await authorize({ entries: visit.params.entries() }, visit, services)),
  }),
  pageRoute(services, {
    name: 'authorizeCallback',
    methods: ['GET'],
    policy: anyone,
    handle: async (visit) =>
      visit.go(await authorize(openPending(services, visit.params.required('pending')), visit, services)),
  }),
]
