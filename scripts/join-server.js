import { isAbsolute, join } from 'node:path'
import { build } from 'rolldown'
import { root } from './run.js'

/** The command tells a setup error by its class, so both must have the same one. */
const setupError = 'setup-error.js'

// Node takes a fifth of a second to read the server's hundreds of files one by one, so `postern serve` runs a
// joined copy of them. Packages stay outside it, where their updates still reach.
await build({
  input: { server: join(root, 'dist/server/index.js') },
  platform: 'node',
  external: (id) => id.endsWith(setupError) || !(id.startsWith('.') || isAbsolute(id)),
  output: {
    dir: join(root, 'dist/joined'),
    chunkFileNames: '[name].js',
    paths: (id) => (id.endsWith(setupError) ? `../server/${setupError}` : id),
  },
})
