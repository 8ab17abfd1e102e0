import { anyone } from '../../policy/index.js'
import { stylesheetFor } from '../ui/stylesheet.js'
import { asProblem } from './failure.js'
import type { Route } from './route.js'
import type { Needs } from './services.js'

export const stylesheetRoute = ({ settings }: Needs<'settings'>): Route => ({
  name: 'stylesheet',
  methods: ['GET', 'HEAD'],
  policy: anyone,
  outlivesDatabase: true,
  handle: () => ({
    status: 200,
    // Pages link to it with its hash in the URL, so it can be cached for ever.
    headers: {
      'content-type': 'text/css; charset=utf-8',
      'cache-control': 'public, max-age=31536000, immutable',
    },
    body: stylesheetFor(settings.branding).css,
  }),
  fail: asProblem,
})
