// Writes the JavaScript of dist/. Node opens each module as a file of its own, and some libraries have hundreds:
// bundling them with the source halves the time to start.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { build } from 'esbuild'

const BUNDLED = ['@hono/node-server', '@opentelemetry/api', 'hono', 'kysely', 'zod']
const SQLITE_THREAD = 'dist/platform/database/sqlite-thread.js'

const { bin, exports, dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const outputs = [bin.anteroom, ...Object.values(exports).flatMap((entry) => entry.default ?? []), SQLITE_THREAD]

/** Half of zod is its messages in sixty languages, and ours come from the catalogues. */
const englishZod = {
  name: 'english-zod',
  setup: ({ onLoad }) =>
    onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "export { default as en } from './en.js'" })),
}

/** Leaves a file alone if it is as it should be: a server may be loading it while the tests build. */
function save(path, contents) {
  const bytes = Buffer.from(contents)
  if (existsSync(path) && readFileSync(path).equals(bytes)) return
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, bytes, { mode: resolve(path) === resolve(bin.anteroom) ? 0o777 : 0o666 })
}

const { outputFiles } = await build({
  entryPoints: outputs.map((path) => path.replace(/^(\.\/)?dist\/(.+)\.js$/, 'src/$2.ts')),
  outbase: 'src',
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  conditions: ['module'],
  target: 'node20.19',
  external: Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !BUNDLED.includes(name)),
  // V8 keeps the source in memory. Names stay, so that a stack trace can be read.
  minifyWhitespace: true,
  lineLimit: 120,
  plugins: [englishZod],
  logLevel: 'warning',
  write: false,
})
for (const { path, contents } of outputFiles) save(path, contents)

const chunks = readdirSync('dist/chunks').map((name) => resolve('dist/chunks', name))
for (const chunk of chunks) if (!outputFiles.some(({ path }) => path === chunk)) rmSync(chunk)

const licences = BUNDLED.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`)
save('dist/bundled-licences.txt', licences.join('\n\n'))

// The OpenAPI viewer. Copied, since its package has an install script that would report each user's installation.
const VIEWER_FILES = ['swagger-ui.css', 'swagger-ui-bundle.js', 'swagger-ui-bundle.js.LICENSE.txt', 'LICENSE', 'NOTICE']
for (const name of VIEWER_FILES) save(`dist/swagger-ui/${name}`, readFileSync(`node_modules/swagger-ui-dist/${name}`))
