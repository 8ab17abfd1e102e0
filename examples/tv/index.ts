import type { Example } from '../demo/example.js'
import { demoUser } from '../demo/registrations.js'
import { createSite, errorPages } from '../kit/site.js'
import { createDevice, type Device, tvScope } from './device.js'
import { layout, screenPage } from './pages.js'

/** A television that signs in by the device flow. Read device.ts first. */
export const tv: Example = async ({ authority, secret, serve, onStop }) => {
  const device = createDevice(authority)
  onStop(device.reset)

  return {
    title: 'Television',
    url: await serve((baseUrl) => screenApp(authority, baseUrl, device)),
    config: {
      clients: [
        {
          clientId: 'tv',
          clientName: layout.name,
          requireClientSecret: false,
          allowedGrantTypes: ['urn:ietf:params:oauth:grant-type:device_code'],
          allowedScopes: tvScope,
        },
      ],
      users: [demoUser('hana', 'Hana Novak', [], secret)],
    },
  }
}

/** The page stands for the screen and its remote control, so every browser sees the same one. */
function screenApp(authority: string, baseUrl: string, device: Device) {
  const app = createSite({ authority, baseUrl })

  app.get('/', (_req, res) => {
    const screen = device.screen()
    if (screen.state === 'waiting') res.set('refresh', '3')
    res.send(screenPage(screen))
  })

  for (const [path, press] of Object.entries({ '/sign-in': device.signIn, '/reset': device.reset })) {
    app.post(path, async (req, res) => {
      if (req.get('origin') !== baseUrl) return res.sendStatus(403)
      await press()
      return res.redirect(303, '/')
    })
  }

  return app.use(errorPages(layout))
}
