// A throwaway Galera cluster of two nodes, with every port on loopback.
import { execFile } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { createHome, startDaemon } from './daemons.mjs'
import { canStart, findBinary, freePort } from './servers.mjs'

const provider = [
  '/usr/lib/galera/libgalera_smm.so',
  '/usr/lib64/galera-4/libgalera_smm.so',
  '/usr/lib64/galera/libgalera_smm.so'
].find(existsSync)

/** Unlike `select 1`, this fails on a node that has not yet joined. */
const HAS_JOINED = 'select 1 from mysql.user limit 1'

export const canStartGalera = () =>
  canStart('mariadb') &&
  provider !== undefined &&
  ['rsync', 'wsrep_sst_rsync'].every(findBinary) &&
  ['ss', 'lsof'].some(findBinary)

/** With no `peer` it founds the cluster. Otherwise it gets its data from that node, by rsync. */
async function startNode(peer) {
  const home = createHome('galera')
  const data = join(home.folder, 'data')
  const [port, groupPort, istPort, sstPort] = await Promise.all([
    freePort(),
    freePort(),
    freePort(),
    freePort()
  ])
  const providerOptions = [
    `gmcast.listen_addr=tcp://127.0.0.1:${groupPort}`,
    `ist.recv_addr=127.0.0.1:${istPort}`,
    'ist.recv_bind=127.0.0.1',
    'gcache.size=16M',
    // On a busy machine a slow node must not be taken for a dead one.
    'evs.suspect_timeout=PT2M',
    'evs.inactive_timeout=PT3M',
    'evs.install_timeout=PT2M',
    'pc.wait_prim_timeout=PT2M',
    'repl.causal_read_timeout=PT2M'
  ]
  const lines = [
    '[mysqld]',
    `datadir=${data}`,
    `socket=${join(home.folder, 'socket')}`,
    `tmpdir=${home.folder}`,
    'bind-address=127.0.0.1',
    `port=${port}`,
    'character-set-server=utf8mb4',
    'innodb-log-file-size=16M',
    'innodb-buffer-pool-size=64M',
    'innodb-flush-log-at-trx-commit=2',
    'innodb-autoinc-lock-mode=2',
    'binlog-format=row',
    'wsrep-on=on',
    `wsrep-provider=${provider}`,
    `wsrep-provider-options="${providerOptions.join(';')}"`,
    `wsrep-cluster-name=test-${peer?.groupPort ?? groupPort}`,
    `wsrep-cluster-address=gcomm://${peer === undefined ? '' : `127.0.0.1:${peer.groupPort}`}`,
    `wsrep-node-address=127.0.0.1:${groupPort}`,
    'wsrep-sst-method=rsync',
    `wsrep-sst-receive-address=127.0.0.1:${sstPort}`
  ]
  // The transfer's script reads this file too, and would otherwise go by the machine's own.
  const settings = join(home.folder, 'my.cnf')
  writeFileSync(settings, lines.join('\n') + '\n', { mode: 0o644 })
  const run = promisify(execFile)
  if (peer !== undefined) {
    await run('mkdir', [data], home.options)
  } else {
    await run(
      findBinary('mariadb-install-db'),
      [
        '--no-defaults',
        `--datadir=${data}`,
        '--auth-root-authentication-method=normal',
        '--skip-test-db',
        '--innodb-log-file-size=16M'
      ],
      home.options
    )
  }
  const daemon = await startDaemon(
    home,
    findBinary('mariadbd'),
    [`--defaults-file=${settings}`],
    `mariadb://root@127.0.0.1:${port}/mysql`,
    HAS_JOINED
  )
  return { ...daemon, groupPort }
}

export async function startGalera() {
  const first = await startNode()
  const second = await startNode(first).catch(async (error) => {
    await first.dispose()
    throw error
  })
  return {
    urls: [first.url, second.url],
    dispose: () => Promise.all([first.dispose(), second.dispose()])
  }
}
