import { createServer } from 'postern'
import { openDataFolder } from './data-folder.js'
import type { Example, Stage } from './example.js'
import { addressOf, listen, requireFreePort } from './loopback.js'

interface Options {
  readonly firstPort: number
  readonly dataFolder: string
}

/** Runs the identity server and the examples' apps in this process, until Ctrl-C. */
export async function runDemo(examples: readonly Example[], { firstPort, dataFolder }: Options) {
  // The handlers stay on, because under npm one Ctrl-C arrives twice.
  const interrupted = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))

  // Before the data is touched: what holds the port may be this same demo.
  await requireFreePort(firstPort)
  const data = openDataFolder(dataFolder)

  const authority = addressOf(firstPort)
  const addresses = [row('Identity server', authority)]
  const stops: (() => Promise<void>)[] = []
  let lastPort = firstPort
  const stage: Stage = {
    authority,
    secret: data.secret,
    async serve(title, createApp) {
      const port = ++lastPort
      const url = addressOf(port)
      stops.push(await listen(port, createApp(url)))
      addresses.push(row(title, url))
      return url
    },
  }

  try {
    const started = []
    for (const example of examples) started.push(await example(stage))
    const configs = started.map(({ config }) => config)
    const users = configs.flatMap((config) => config.users ?? [])

    const server = await createServer({
      issuer: authority,
      database: data.database,
      log: { destination: data.log },
      identityResources: [{ name: 'roles', userClaims: ['role'] }],
      apiScopes: configs.flatMap((config) => config.apiScopes ?? []),
      apiResources: configs.flatMap((config) => config.apiResources ?? []),
      clients: configs.flatMap((config) => config.clients ?? []),
      roles: configs.flatMap((config) => config.roles ?? []),
      users,
    })
    stops.push(server.close)
    await server.listen()

    print('postern is running', addresses)
    print(
      'Sign in with one of these names and passwords',
      users.map(({ username, password, roles }) => row(username, `${password}  ${roles?.join(', ') ?? ''}`)),
    )
    for (const { tour } of started) console.log(`\n${(await tour()).join('\n')}`)
    print('Kept for the next start', [row('Data', data.folder), row('Server log', data.logFile)])
    console.log('\nPress Ctrl-C to stop.')
    await interrupted
  } finally {
    await Promise.all(stops.map((stop) => stop()))
  }
}

const row = (label: string, value: string) => `  ${label.padEnd(16)}  ${value}`.trimEnd()

const print = (heading: string, rows: readonly string[]) => console.log(['', heading, ...rows].join('\n'))
