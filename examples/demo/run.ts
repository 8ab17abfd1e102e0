import type { Example } from './example.js'
import { type DemoOptions, launch } from './launch.js'

/** Starts everything, says where it is and how to sign in, and runs until Ctrl-C. */
export async function runDemo(examples: readonly Example[], options: DemoOptions) {
  // The handlers stay on, because under npm one Ctrl-C arrives twice.
  const interrupted = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
  const { authority, admin, apps, data, stop } = await launch(examples, options)

  try {
    const services = apps.flatMap(({ apis = {} }) => Object.entries(apis))
    print('postern is running', [row('Identity server', authority), ...services.map((each) => row(...each))])
    for (const { sampleCalls } of apps) if (sampleCalls) console.log(`\n${(await sampleCalls()).join('\n')}`)

    console.log('\nOpen an app, and sign in with a name and password from below it')
    const adminConsole = { title: 'Admin console', url: `${authority}/admin`, config: { users: [admin] } }
    for (const { title, url, config } of [...apps, adminConsole]) {
      const users = config.users ?? []
      print(
        row(title, url),
        users.map(({ username, password, roles = [] }) =>
          row(`  ${username}`, `${password}  ${roles.join(', ')}`),
        ),
      )
    }

    console.log(
      '\nThe apps and the console share one sign-in. To change user, sign out or open a private window.',
    )

    console.log('To see the consent page, follow "Choose what the shop may do" in the shop.')
    console.log(
      'The MCP server has no page. Give its URL to an agent on this machine, which then asks you to sign in.',
    )

    print('Kept for the next start', [row('Data', data.folder), row('Server log', data.logFile)])
    console.log('\nPress Ctrl-C to stop.')
    await interrupted
  } finally {
    await stop()
  }
}

const row = (label: string, value: string) => `  ${label.padEnd(16)}  ${value}`.trimEnd()

const print = (heading: string, rows: readonly string[]) => console.log(['', heading, ...rows].join('\n'))
