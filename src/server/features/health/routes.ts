import { anyone } from '../../../policy/index.js'
import { Unavailable } from '../../core/unavailable.js'
import { asProblem } from '../../http/failure.js'
import { json, type Route } from '../../http/route.js'
import { scrape } from '../../http/scrape.js'
import type { Services } from '../../http/services.js'
import type { Metrics } from '../../platform/telemetry/metrics.js'

const publicRoute = { methods: ['GET', 'HEAD'], policy: anyone, fail: asProblem } as const

/** Metrics have their own token. The config requires it whenever they are served on the public port. */
const metricsRoute = (metrics: Metrics, token: string | undefined): Route => ({
  ...publicRoute,
  name: 'metrics',
  outlivesDatabase: true,
  handle: (request) => scrape(metrics, token, request),
})

export const healthRoutes = ({ changes, settings, metrics }: Services): Route[] => [
  ...(metrics && !settings.metrics?.listen ? [metricsRoute(metrics, settings.metrics?.token)] : []),
  { ...publicRoute, name: 'live', outlivesDatabase: true, handle: () => json(200, { status: 'live' }) },
  {
    ...publicRoute,
    name: 'ready',
    handle() {
      if (!changes.isConnected()) throw new Unavailable('the database cannot be read')
      return json(200, { status: 'ready' })
    },
  },
]
