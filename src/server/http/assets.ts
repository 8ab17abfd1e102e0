import { anyone } from '../../policy/index.js'
import { type Asset, logoFileOf, stylesheetOf } from '../ui/brand-files.js'
import { asProblem } from './failure.js'
import type { Route } from './route.js'
import type { Needs } from './services.js'

const assetRoute = (name: Route['name'], { type, body, version }: Asset): Route => ({
  name,
  methods: ['GET', 'HEAD'],
  policy: anyone,
  outlivesDatabase: true,
  handle: ({ query }) => ({
    status: 200,
    headers: {
      'content-type': type,
      // While nodes are being replaced, an old one may be asked for the new version. Nobody may keep that answer.
      'cache-control': query === `v=${version}` ? 'public, max-age=31536000, immutable' : 'no-cache',
      // An SVG file that is opened on its own could otherwise run scripts as this site.
      'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox",
    },
    body,
  }),
  fail: asProblem,
})

export function assetRoutes({ settings: { branding } }: Needs<'settings'>): Route[] {
  const logo = logoFileOf(branding)
  return [assetRoute('stylesheet', stylesheetOf(branding)), ...(logo ? [assetRoute('logo', logo)] : [])]
}
