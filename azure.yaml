name: dropfit

services:
  app:
    project: .
    language: ts
    host: function
    remoteBuild: false
    hooks:
      # azd's own package would lack node_modules.
      prepackage:
        posix: { shell: sh, run: "echo 'Run: azd deploy app --from-package dropfit.zip'; exit 1" }
        windows: { shell: pwsh, run: "echo 'Run: azd deploy app --from-package dropfit.zip'; exit 1" }

# `azd up` deploys the very zip that `npm run package` builds, rather than packing the checkout itself.
workflows:
  up:
    steps:
      - azd: provision
      - azd: deploy app --from-package dropfit.zip

hooks:
  predeploy:
    posix: { shell: sh, run: npm ci && npm run package }
    # Without PowerShell 7, azd falls back on Windows PowerShell 5, which has no &&.
    windows: { shell: pwsh, run: "npm ci; if ($?) { npm run package }; exit $LASTEXITCODE" }
  # azd keeps a hook's output on the screen only if the hook is interactive.
  postdeploy:
    posix:
      { shell: sh, interactive: true, run: 'if [ -n "$NOTICES_WARNING" ]; then echo "Warning: $NOTICES_WARNING"; fi' }
    windows: { shell: pwsh, interactive: true, run: "if ($env:NOTICES_WARNING) { Write-Warning $env:NOTICES_WARNING }" }
