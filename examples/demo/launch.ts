import { createServer } from 'postern'
import { openDataFolder } from './data-folder.js'
import type { DemoContext, Example } from './example.js'
import { listen, requireFreePort, urlOf } from './loopback.js'
import { demoUser } from './registrations.js'

export interface DemoOptions {
  readonly firstPort: number
  readonly dataFolder: string
}

/** Starts the examples' apps, and then an identity server that knows them, all in this process. */
export async function launch(examples: readonly Example[], { firstPort, dataFolder }: DemoOptions) {
  // The port is checked before the data is opened, because another copy of this demo may be using both.
  await requireFreePort(firstPort)
  const data = openDataFolder(dataFolder)

  const authority = urlOf(firstPort)
  const stops: (() => Promise<void>)[] = []
  const stop = () => Promise.all(stops.map((each) => each()))
  let lastPort = firstPort
  const context: DemoContext = {
    authority,
    secret: data.secret,
    file: data.file,
    onStop: (close) => stops.push(close),
    async serve(createApp) {
      const port = ++lastPort
      const url = urlOf(port)
      stops.push(await listen(port, (server) => server.on('request', createApp(url, server))))
      return url
    },
  }

  try {
    const apps = []
    for (const example of examples) apps.push(await example(context))
    const configs = apps.map(({ config }) => config)
    const admin = demoUser('admin', 'Demo Admin', ['postern.admin'], data.secret)

    const server = await createServer({
      issuer: authority,
      database: data.database,
      log: { destination: data.log },
      identityResources: [{ name: 'roles', displayName: 'Your roles', userClaims: ['role'] }],
      apiScopes: configs.flatMap((config) => config.apiScopes ?? []),
      apiResources: configs.flatMap((config) => config.apiResources ?? []),
      clients: configs.flatMap((config) => config.clients ?? []),
      clientRegistration: configs.find((config) => config.clientRegistration)?.clientRegistration,
      roles: configs.flatMap((config) => config.roles ?? []),
      users: [admin, ...configs.flatMap((config) => config.users ?? [])],
    })
    stops.push(server.close)
    await server.listen()
    return { authority, admin, apps, data, stop }
  } catch (error) {
    await stop()
    throw error
  }
}
