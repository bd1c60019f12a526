// Package deploy holds no code. Its tests hold the files beside them to what the services really read and serve.
package deploy
