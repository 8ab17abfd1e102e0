import { anyone } from '../../../policy/index.js'
import { stylesheetFor } from '../../pages/stylesheet.js'
import type { Services } from '../../services.js'
import { Unavailable } from '../../unavailable.js'
import { asProblem } from '../failure.js'
import { json, type Route } from '../route.js'

const open = { methods: ['GET', 'HEAD'], policy: anyone, fail: asProblem } as const

export const operationsRoutes = ({ changes, settings }: Services): Route[] => [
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
