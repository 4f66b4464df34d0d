import * as vscode from "vscode";

/** Runs a job after a pause, and cancels the run before: for views that follow the typing. */
export class Latest implements vscode.Disposable {
  private timer?: NodeJS.Timeout;
  private running?: vscode.CancellationTokenSource;

  constructor(private readonly job: (token: vscode.CancellationToken) => Promise<void>) {}

  schedule(pauseMs = 0): void {
    this.dispose();
    const { token } = (this.running = new vscode.CancellationTokenSource());
    this.timer = setTimeout(() => void this.job(token), pauseMs);
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.running?.cancel();
  }
}
