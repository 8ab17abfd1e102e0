import { createServer } from 'postern'
import { openDataFolder } from './data-folder.js'
import type { Example, Stage } from './example.js'
import { addressOf, listen, requireFreePort } from './loopback.js'

export interface DemoOptions {
  readonly firstPort: number
  readonly dataFolder: string
}

/** Starts the examples' apps, and then an identity server that knows them, all in this process. */
export async function launch(examples: readonly Example[], { firstPort, dataFolder }: DemoOptions) {
  // Before the data is touched: what holds the port may be this same demo.
  await requireFreePort(firstPort)
  const data = openDataFolder(dataFolder)

  const authority = addressOf(firstPort)
  const stops: (() => Promise<void>)[] = []
  const stop = () => Promise.all(stops.map((each) => each()))
  let lastPort = firstPort
  const stage: Stage = {
    authority,
    secret: data.secret,
    file: data.file,
    onStop: (close) => stops.push(close),
    async serve(createApp) {
      const port = ++lastPort
      const url = addressOf(port)
      stops.push(await listen(port, (server) => server.on('request', createApp(url, server))))
      return url
    },
  }

  try {
    const apps = []
    for (const example of examples) apps.push(await example(stage))
    const configs = apps.map(({ config }) => config)

    const server = await createServer({
      issuer: authority,
      database: data.database,
      log: { destination: data.log },
      identityResources: [{ name: 'roles', userClaims: ['role'] }],
      apiScopes: configs.flatMap((config) => config.apiScopes ?? []),
      apiResources: configs.flatMap((config) => config.apiResources ?? []),
      clients: configs.flatMap((config) => config.clients ?? []),
      roles: configs.flatMap((config) => config.roles ?? []),
      users: configs.flatMap((config) => config.users ?? []),
    })
    stops.push(server.close)
    await server.listen()
    return { authority, apps, data, stop }
  } catch (error) {
    await stop()
    throw error
  }
}
