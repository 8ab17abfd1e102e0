import { build } from 'esbuild'
import { projectRoot } from '../../support/cli.js'

/**
 * Bundles an app's code against the built package, with no setting beyond `options`. It gives the code, and the
 * files that contributed to it.
 */
export async function bundle(contents, options) {
  const { outputFiles, metafile, warnings } = await build({
    stdin: { contents, loader: 'ts', resolveDir: projectRoot },
    absWorkingDir: projectRoot,
    bundle: true,
    write: false,
    metafile: true,
    logLevel: 'silent',
    ...options,
  })
  const [{ inputs }] = Object.values(metafile.outputs)
  const files = Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0)
  return { code: outputFiles[0].text, bytes: outputFiles[0].contents.length, files, warnings }
}
