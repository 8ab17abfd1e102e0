import { folderWith } from './cli.js'
import { freePort } from './ports.js'
import { runProxy, tlsFiles } from './proxy-process.js'

const withTls = `tls tls.crt tls.key {
  client_auth {
    mode verify_if_given
    trusted_ca_cert_file ca.crt
  }
}`

/** Debian's Caddy, as `startNginx` starts nginx: `directives` go in its one site block. */
export async function startCaddy(directives, { port: wanted, tls } = {}) {
  const port = wanted ?? (await freePort())
  const config = `{
      admin off
      auto_https off
      default_sni 127.0.0.1
      servers {
        protocols h1 h2
        strict_sni_host insecure_off
      }
    }
    ${tls ? 'https' : 'http'}://:${port} {
      bind 127.0.0.1
      ${tls ? withTls : ''}
      ${directives}
    }`
  const cwd = folderWith({ Caddyfile: config, ...tlsFiles(tls) })
  const env = { HOME: cwd, XDG_CONFIG_HOME: cwd, XDG_DATA_HOME: cwd }
  return runProxy('caddy', ['run', '--config', 'Caddyfile'], { port, tls, cwd, env })
}
