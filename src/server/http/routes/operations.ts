import { anyone } from '../../../policy/index.js'
import { stylesheetFor } from '../../pages/stylesheet.js'
import type { Services } from '../../services.js'
import type { Metrics } from '../../telemetry/metrics.js'
import { Unavailable } from '../../unavailable.js'
import { asProblem } from '../failure.js'
import { json, type Route } from '../route.js'
import { scrape } from '../scrape.js'

const open = { methods: ['GET', 'HEAD'], policy: anyone, fail: asProblem } as const

/** It asks for a token of its own, which the config demands wherever metrics share the public port. */
const metricsRoute = (metrics: Metrics, token: string | undefined): Route => ({
  ...open,
  name: 'metrics',
  outlivesDatabase: true,
  handle: (incoming) => scrape(metrics, token, incoming),
})

export const operationsRoutes = ({ changes, settings, metrics }: Services): Route[] => [
  ...(metrics && !settings.metrics?.listen ? [metricsRoute(metrics, settings.metrics?.token)] : []),
  { ...open, name: 'live', outlivesDatabase: true, handle: () => json(200, { status: 'live' }) },
  {
    ...open,
    name: 'ready',
    handle() {
      if (!changes.isConnected()) throw new Unavailable('the database cannot be read')
      return json(200, { status: 'ready' })
    },
  },
  {
    ...open,
    name: 'stylesheet',
    outlivesDatabase: true,
    handle: () => ({
      status: 200,
      // Pages link to it by its hash.
      headers: {
        'content-type': 'text/css; charset=utf-8',
        'cache-control': 'public, max-age=31536000, immutable',
      },
      body: stylesheetFor(settings.branding).css,
    }),
  },
]
