import { folderWith } from './cli.js'
import { freePort } from './ports.js'
import { runProxy, tlsFiles } from './proxy-process.js'

const withTls = `
  ssl_certificate tls.crt;
  ssl_certificate_key tls.key;
  ssl_client_certificate ca.crt;
  ssl_verify_client optional;`

/**
 * Debian's nginx on loopback until the test ends, with `directives` in its one server block. Gives its origin.
 * With `tls`, which is `{ cert, key, ca }` in PEM, it serves https and asks for a certificate of that CA.
 */
export async function startNginx(directives, { port: wanted, tls, upstreams = '' } = {}) {
  const port = wanted ?? (await freePort())
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  // One process, so that ending it leaves no worker behind.
  const config = `
    daemon off;
    master_process off;
    pid nginx.pid;
    events {}
    http {
      access_log off;
      ${temporary.map((name) => `${name}_temp_path ${name};`).join('\n')}
      ${upstreams}
      server {
        listen 127.0.0.1:${port} ${tls ? `ssl;${withTls}` : ';'}
        ${directives}
      }
    }`
  const folder = folderWith({ 'nginx.conf': config, ...tlsFiles(tls) })
  return runProxy('/usr/sbin/nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], { port, tls })
}
